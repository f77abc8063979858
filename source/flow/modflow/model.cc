#include "weir/flow/modflow/model.h"

#include "weir/base/delivery.h"
#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <fmt/format.h>
#include <zlib.h>

#include <fstream>

namespace weir {

namespace {

using Kind = BudgetIndex::Record::Kind;

/// A dry cell keeps this much, as water may still pass through it.
constexpr double least_saturation = 1e-4;

std::ifstream opened(const ModflowModel::File& file)
{
  std::error_code error;
  std::ifstream stream;
  if (std::filesystem::is_regular_file(file.path, error))
    stream.open(file.path, std::ios::binary); // a pipe would never answer
  if (!stream.is_open())
    throw input_error(
        file.entry,
        fmt::format("cannot read '{}'. Check the name, and that MODFLOW has written it.",
                    file.path.string()));
  return stream;
}

} // namespace

ModflowModel::ModflowModel(std::shared_ptr<const ModflowGrid> grid, const CellList& list,
                           File budget, File heads)
    : grid_(std::move(grid)), budget_(std::move(budget)), heads_(std::move(heads))
{
  parallel::on_root([&] {
    std::ifstream stream = opened(budget_);
    budget_index_.emplace(stream, *grid_, Origin{budget_.path, 0, {}});
    if (has_heads())
      head_index_.emplace(stream = opened(heads_), *grid_, Origin{heads_.path, 0, {}});
    faces_.emplace(*grid_, list);
    pieces_.resize(grid_->cell_count());
    for (std::int32_t i = 0; i < size_of(list.cells); ++i)
      pieces_[faces_->owners()[i]].push_back(i);
    survey();
  });
  parallel::share(packages_, taps_, ends_, changes_, knows_saturation_, fingerprint_);
}

/// One pass over all steps' lists, for where the packages ever act.
void ModflowModel::survey()
{
  const std::vector<BudgetIndex::Step>& steps = budget_index_->steps();
  std::ifstream stream = opened(budget_);
  std::vector<std::vector<std::uint8_t>> signs(budget_index_->packages().size(),
                                               std::vector<std::uint8_t>(grid_->cell_count()));
  uLong checksum = 0;
  bool has_saturations = true;
  changes_ = steps.size() > 1;
  for (Index k = 0; k < size_of(steps); ++k) {
    // A period's last saved step holds to the period's end.
    const bool is_last_saved = k + 1 < size_of(steps) &&
                               steps[k + 1].period == Index{steps[k].period} + 1 &&
                               steps[k + 1].period_start > steps[k].time * (1 + 1e-9) &&
                               steps[k + 1].period_start < steps[k + 1].time;
    ends_.push_back(is_last_saved ? steps[k + 1].period_start : steps[k].time);
    bool has_saturation = false;
    for (const BudgetIndex::Record& record : steps[k].records) {
      has_saturation = has_saturation || record.kind == Kind::saturation;
      if (record.kind == Kind::storage && !changes_)
        changes_ =
            range_of(record.count, budget_index_->read_array(stream, record).data()).magnitude() >
            0;
      if (record.kind != Kind::package)
        continue;
      budget_index_->read_list(stream, record, [&](const Index cell, const double* values) {
        if (values[0] != 0 && pieces_[cell].empty())
          throw input_error({budget_.path, 0, {}},
                            fmt::format("this is for another grid than Mesh/File: it has a flow in "
                                        "{}, which is removed there.",
                                        grid_->name_of(cell)));
        signs[record.package][cell] |= values[0] > 0 ? 1 : values[0] < 0 ? 2 : 0;
        checksum = crc32_z(checksum, reinterpret_cast<const Bytef*>(values),
                           sizeof(double) * (1 + record.auxiliaries.size()));
      });
    }
    has_saturations = has_saturations && has_saturation;
  }
  knows_saturation_ =
      has_saturations || has_heads() ||
      std::count(grid_->convertible.begin(), grid_->convertible.end(), 0) == grid_->cell_count();
  fingerprint_ = fmt::format("a budget of {} steps with checksum {:x}", steps.size(), checksum);
  find_taps(signs);
}

void ModflowModel::find_taps(const std::vector<std::vector<std::uint8_t>>& signs)
{
  for (const BudgetIndex::Package& known : budget_index_->packages()) {
    const auto number = static_cast<std::int32_t>(packages_.size());
    Package& package = packages_.emplace_back(Package{known.name, known.type, known.auxiliaries});
    std::vector<std::array<std::int32_t, 2>>& first = first_taps_.emplace_back(grid_->cell_count());
    for (Index cell = 0; cell < grid_->cell_count(); ++cell)
      for (const int way : {0, 1}) {
        if ((signs[number][cell] >> way & 1) == 0)
          continue;
        (way == 0 ? package.adds : package.takes) = true;
        first[cell][way] = static_cast<std::int32_t>(taps_.size());
        for (const std::int32_t piece : pieces_[cell])
          taps_.push_back({number, piece});
      }
  }
}

Index ModflowModel::auxiliary_count() const
{
  Index most = 0;
  for (const Package& package : packages_)
    most = std::max(most, size_of(package.auxiliaries));
  return most;
}

/// Several rows for one cell mix their auxiliary values by their flows.
void ModflowModel::add_package(std::istream& stream, const BudgetIndex::Record& record,
                               Flows& flows) const
{
  const Index width = auxiliary_count();
  const std::vector<std::string>& known = packages_[record.package].auxiliaries;
  std::vector<Index> places;
  for (const std::string& name : record.auxiliaries)
    places.push_back(std::find(known.begin(), known.end(), name) - known.begin());
  budget_index_->read_list(stream, record, [&](const Index cell, const double* values) {
    for (Index k = 0; k < size_of(pieces_[cell]) && values[0] != 0; ++k) {
      const Index tap = first_taps_[record.package][cell][values[0] > 0 ? 0 : 1] + k;
      const double flow = faces_->shares()[pieces_[cell][k]] * values[0];
      flows.tapped[tap] += flow;
      for (Index a = 0; a < size_of(places); ++a) {
        double& mean = flows.auxiliaries[tap * width + places[a]];
        mean += flow / flows.tapped[tap] * (values[a + 1] - mean);
      }
    }
  });
}

ModflowModel::Flows ModflowModel::flows(const Index step) const
{
  std::ifstream stream = opened(budget_);
  const Index count = size_of(faces_->owners());
  Flows result{{}, Vector(count), Vector(taps_.size()), Vector(taps_.size() * auxiliary_count())};
  Vector by_connection;
  for (const BudgetIndex::Record& record : budget_index_->steps()[step].records)
    if (record.kind == Kind::faces) {
      by_connection = budget_index_->read_array(stream, record);
    } else if (record.kind == Kind::package) {
      add_package(stream, record, result);
    } else if (record.kind == Kind::storage) {
      const Vector released = budget_index_->read_array(stream, record);
      for (Index i = 0; i < count; ++i)
        result.stored[i] += faces_->shares()[i] * released[faces_->owners()[i]];
    }

  std::vector<FaceFlows::Supply> supplies;
  for (Index k = 0; k < size_of(taps_); ++k)
    supplies.push_back({taps_[k].cell, &result.tapped[k]});
  for (std::int32_t i = 0; i < count; ++i)
    supplies.push_back({i, &result.stored[i]});
  result.outflows = faces_->outflows(by_connection, supplies, {budget_.path, 0, {}}, ends_[step]);
  for (Index i = 0; i < count; ++i)
    result.stored[i] /= -faces_->volumes()[i];
  return result;
}

std::array<Vector, 2> ModflowModel::water_table(const Index step) const
{
  Vector saturation(grid_->cell_count(), 1);
  Vector heads(grid_->cell_count());
  if (has_heads()) {
    std::ifstream stream = opened(heads_);
    heads = head_index_->read(stream, budget_index_->steps()[step].time);
    for (Index cell = 0; cell < size_of(heads); ++cell) {
      const double bottom = grid_->bottoms[cell];
      heads[cell] = std::abs(heads[cell]) < 1e29 ? heads[cell]
                                                 : bottom; // the marks for dry and removed cells
      if (grid_->convertible[cell] != 0)
        saturation[cell] = ratio_or_zero(heads[cell] - bottom, grid_->top(cell) - bottom);
    }
  }
  std::ifstream stream = opened(budget_);
  for (const BudgetIndex::Record& record : budget_index_->steps()[step].records)
    if (record.kind == Kind::saturation)
      budget_index_->read_list(stream, record, [&](const Index cell, const double* values) {
        saturation[cell] = values[1];
      });

  std::array<Vector, 2> result;
  for (const std::int32_t cell : faces_->owners()) {
    result[0].push_back(smaller(larger(saturation[cell], least_saturation), 1));
    result[1].push_back(heads[cell]);
  }
  return result;
}

} // namespace weir
