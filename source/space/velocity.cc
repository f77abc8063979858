#include "weir/space/velocity.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/formula/field.h"
#include "weir/formula/in_time.h"
#include "weir/problem/averages.h"
#include "weir/problem/element_average.h"

namespace weir {

VelocityRule face_averages(const Mesh& mesh)
{
  return
      [&mesh](const std::array<Expression, 3>& components, const double t, FaceVelocities& field) {
        field.assign(mesh.face_count(), 0);
        Accuracy worst = Accuracy::exact;
        for (int d = 0; d < mesh.dimension(); ++d) {
          if (components[d].is(0))
            continue;
          const Regions faces = mesh.face_regions(d % mesh.families());
          if (faces.element) {
            ElementAverager averager(components[d], d);
            for (Index face = 0; face < faces.size; ++face)
              field[face] += averager(faces.element(face), t);
            worst = std::max(worst, averager.accuracy());
          } else {
            Vector averages;
            worst = std::max(worst, average_over(faces, components[d], t, averages));
            std::copy(averages.begin(), averages.end(), field.begin() + mesh.first_face(d));
          }
        }
        return worst == Accuracy::exact;
      };
}

Velocity::Velocity(const Problem& problem, VelocityRule rule) : rule_(std::move(rule))
{
  std::vector<std::pair<Expression, std::array<Expression, 3>>> products;
  for (int d = 0; d < problem.grid.dimension; ++d) {
    components_[d] = problem.velocity[d].expression;
    is_steady_ = is_steady_ && !components_[d].depends(on::time);
    const auto terms = separated(components_[d], on::position);
    is_separable_ = is_separable_ && terms.has_value();
    for (const Term& term : terms.value_or(std::vector<Term>{})) {
      auto product = std::find_if(products.begin(), products.end(),
                                  [&](const auto& known) { return known.first == term.outside; });
      if (product == products.end())
        product = products.insert(product, {term.outside, {}});
      product->second[d] = term.inside;
    }
  }
  if (is_steady_)
    products = {{1, components_}};

  if (!is_separable_) {
    readings_ = linear_between(components_[0] + components_[1] + components_[2]).value_or(Vector{});
    return;
  }
  for (const auto& [in_time, in_space] : products) {
    modes_.push_back({in_time, Program(in_time), {}, true});
    modes_.back().is_exact = rule_(in_space, 0, modes_.back().field);
  }
}

void Velocity::adjust_with(Adjustment adjustment)
{
  adjustment_ = std::move(adjustment);
  interval_ = -1;
  present_.t = not_a_number;
  stays_divergence_free_ = is_separable_;
  for (Mode& mode : modes_)
    stays_divergence_free_ = adjustment_(mode.field, mode.is_exact) && stays_divergence_free_;
}

void Velocity::add_mode(const Expression& factor, FaceVelocities field)
{
  present_.t = not_a_number;
  is_steady_ = is_steady_ && factor.is(1);
  const auto same = std::find_if(modes_.begin(), modes_.end(),
                                 [&](const Mode& mode) { return mode.factor == factor; });
  if (same == modes_.end())
    modes_.push_back({factor, Program(factor), std::move(field), true});
  else
    add_scaled(size_of(field), 1, field.data(), same->field.data());
}

void Velocity::add_solver(Solver solver)
{
  solver_ = std::move(solver);
  is_steady_ = false;
  present_.t = not_a_number;
}

std::array<Expression, 3> Velocity::as_formulas(const Mesh& mesh, const double t)
{
  std::array<Expression, 3> sum;
  const auto add = [&](const Expression& factor, const std::vector<LiveField>& vectors,
                       const Dependence time) {
    for (int d = 0; d < mesh.dimension(); ++d)
      sum[d] = sum[d] + factor * vectors[d].formula(time);
  };
  if (is_separable_ && !solver_ && !is_held_) {
    for (const Mode& mode : modes_)
      add(mode.factor, as_fields(mesh, mode.field), 0);
    return sum;
  }
  mesh_ = &mesh;
  if (present_.cells.empty())
    present_.cells = as_fields(mesh, at(t));
  add(1, present_.cells, on::time);
  return sum;
}

void Velocity::average_at(const double t, FaceVelocities& field) const
{
  const bool is_exact = rule_(components_, t, field);
  if (adjustment_)
    adjustment_(field, is_exact);
}

/// From inside the interval, as the velocity may jump at its ends.
void Velocity::interpolate(const double t)
{
  const Index interval =
      std::upper_bound(readings_.begin() + 1, readings_.end() - 1, t) - readings_.begin() - 1;
  const Range times{readings_[interval], readings_[interval + 1]};
  if (std::exchange(interval_, interval) != interval)
    for (const int k : {0, 1})
      average_at(times.at(0.25 + 0.5 * k), samples_[k]);
  const double share = 2 * (times.clamp(t) - times.lower) / times.width() - 0.5;
  present_.faces.resize(samples_[0].size());
  for (Index i = 0; i < size_of(present_.faces); ++i)
    present_.faces[i] = samples_[0][i] + share * (samples_[1][i] - samples_[0][i]);
}

void Velocity::update_cells()
{
  if (present_.cells.empty())
    return;
  CellVelocities vectors = in_cells(*mesh_, present_.faces);
  for (int d = 0; d < mesh_->dimension(); ++d)
    present_.cells[d].set(vectors[d]);
}

void Velocity::hold(const FaceVelocities& field)
{
  is_held_ = true;
  if (!parallel::any(field != present_.faces))
    return;
  present_.faces = field;
  update_cells();
}

const FaceVelocities& Velocity::at(const double t)
{
  if (is_held_)
    return present_.faces;
  if (is_steady_)
    return modes_[0].field;
  if (t == present_.t)
    return present_.faces;
  present_.t = not_a_number; // the solver may throw
  if (!readings_.empty())
    interpolate(t);
  else if (!is_separable_)
    average_at(t, present_.faces);
  for (const Mode& mode : modes_) {
    const double factor = mode.in_time({0, {}, t});
    present_.faces.resize(mode.field.size());
    (is_separable_ && &mode == modes_.data() ? assign_scaled : add_scaled)(
        size_of(present_.faces), factor, mode.field.data(), present_.faces.data());
  }
  if (check_)
    check_(t);
  if (solver_)
    solver_(t, present_.faces);
  update_cells();
  present_.t = t;
  return present_.faces;
}

} // namespace weir
