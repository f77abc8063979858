#include "weir/flow/modflow/imported_flow.h"

#include "weir/base/delivery.h"
#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/mesh/stream.h"

namespace weir {

ImportedFlow::ImportedFlow(const Mesh& mesh, std::shared_ptr<const ModflowModel> model,
                           Supply& supply, const double start)
    : mesh_(&mesh), model_(std::move(model)), supply_(&supply), start_(start)
{
  Vector numbers = mesh.zeros();
  for (const NumberedCell& cell : mesh.numbered_cells())
    numbers[cell.slot] = static_cast<double>(cell.number);
  mesh.update_rim(numbers);
  const std::array<Vector, 6> neighbours =
      parallel::is_root() ? model_->faces().neighbours() : std::array<Vector, 6>();
  for (int place = 0; place < 6; ++place) {
    const Vector beyond = received(neighbours[place]);
    for (const Run& run : mesh.cells())
      for (Index i = run.first; i < run.end(); ++i)
        for (const Side& side : mesh.sides(i))
          if (mesh.is_active(side.neighbour) && numbers[side.neighbour] == beyond[i])
            outlets_.push_back(
                {i, side.face, place, (side.inward < 0 ? 1 : -1) / mesh.area(side.face)});
  }
}

Vector ImportedFlow::received(const Vector& whole) const
{
  Vector own = mesh_->zeros();
  Index next = 0;
  stream_from_root(
      *mesh_,
      [&](Vector& slice) {
        std::copy_n(whole.begin() + std::exchange(next, next + size_of(slice)), slice.size(),
                    slice.begin());
      },
      own);
  return own;
}

void ImportedFlow::load(const Index step, FluidState& state)
{
  ModflowModel::Flows flows;
  std::array<std::array<Vector, 2>, 2> tables;
  parallel::on_root([&] {
    flows = model_->flows(step);
    tables = {model_->water_table(std::max<Index>(step - 1, 0)), model_->water_table(step)};
  });
  for (const int end : {0, 1})
    tables_[end] = {received(tables[end][0]), received(tables[end][1])};
  for (Vector& outflows : flows.outflows)
    outflows = received(outflows);
  for (const Outlet& outlet : outlets_)
    state.velocity[outlet.face] = outlet.per_area * flows.outflows[outlet.place][outlet.cell];
  mesh_->update_face_halo(state.velocity);
  state.rates.stored = received(flows.stored);
  parallel::share(flows.tapped, flows.auxiliaries);
  supply_->share_packages(flows.tapped, std::move(flows.auxiliaries), model_->auxiliary_count(),
                          state.rates.wells);
  step_ = step;
}

FluidState ImportedFlow::start()
{
  const Vector zeros = mesh_->zeros();
  FluidState state{
      Vector(mesh_->face_count()), {Vector(supply_->count()), zeros, zeros}, zeros, zeros, zeros};
  solve(start_, 0, zeros, state);
  return state;
}

bool ImportedFlow::solve(const double t, const double /*factor*/, const Vector& /*known*/,
                         FluidState& state)
{
  const Vector& ends = model_->ends();
  const Index step = std::lower_bound(ends.begin(), ends.end() - 1, t) - ends.begin();
  if (step != step_)
    load(step, state);
  const Range times{step > 0 ? ends[step - 1] : ends[0] - 1, ends[step]};
  const double share = (times.clamp(t) - times.lower) / times.width();
  const auto& [first, last] = tables_;
  for (Index i = 0; i < mesh_->size(); ++i) {
    state.water[i] = first[0][i] + share * (last[0][i] - first[0][i]);
    state.head[i] = first[1][i] + share * (last[1][i] - first[1][i]);
    state.water_rate[i] = t <= times.upper ? (last[0][i] - first[0][i]) / times.width() : 0;
  }
  return true;
}

} // namespace weir
