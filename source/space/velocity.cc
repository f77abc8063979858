#include "weir/space/velocity.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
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

  if (!is_separable_)
    return;
  for (const auto& [in_time, in_space] : products) {
    modes_.push_back({Program(in_time), {}, true});
    modes_.back().is_exact = rule_(in_space, 0, modes_.back().field);
  }
}

void Velocity::adjust_with(Adjustment adjustment)
{
  adjustment_ = std::move(adjustment);
  current_time_ = not_a_number;
  stays_divergence_free_ = is_separable_;
  for (Mode& mode : modes_)
    stays_divergence_free_ = adjustment_(mode.field, mode.is_exact) && stays_divergence_free_;
}

const FaceVelocities& Velocity::at(const double t)
{
  if (is_steady_)
    return modes_[0].field;
  if (t == current_time_)
    return current_;
  current_time_ = t;
  if (!is_separable_) {
    const bool is_exact = rule_(components_, t, current_);
    if (adjustment_)
      adjustment_(current_, is_exact);
  }
  for (const Mode& mode : modes_) {
    const double factor = mode.in_time({0, {}, t});
    current_.resize(mode.field.size());
    (&mode == modes_.data() ? assign_scaled : add_scaled)(size_of(current_), factor,
                                                          mode.field.data(), current_.data());
  }
  return current_;
}

} // namespace weir
