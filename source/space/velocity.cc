#include "weir/space/velocity.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"
#include "weir/problem/averages.h"

namespace weir {

Velocity::Velocity(const Mesh& mesh, const Problem& problem)
{
  std::vector<std::pair<Expression, std::array<Expression, 3>>> products;
  for (int d = 0; d < mesh.dimension(); ++d) {
    faces_.push_back(mesh.face_regions(d));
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
  else
    std::fill_n(current_.begin(), mesh.dimension(), mesh.zeros());
  if (!is_separable_)
    return;
  for (const auto& [in_time, in_space] : products) {
    modes_.push_back({Program(in_time), {}, true});
    modes_.back().is_exact = average(in_space, 0, modes_.back().field);
  }
}

bool Velocity::average(const std::array<Expression, 3>& components, const double t,
                       FaceVelocities& field) const
{
  bool is_exact = true;
  for (Index d = 0; d < size_of(faces_); ++d)
    is_exact = average_over(faces_[d], components[d], t, field[d]) == Accuracy::exact && is_exact;
  return is_exact;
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
    const bool is_exact = average(components_, t, current_);
    if (adjustment_)
      adjustment_(current_, is_exact);
  }
  for (const Mode& mode : modes_) {
    const double factor = mode.in_time({0, {}, t});
    for (int d = 0; d < 3; ++d)
      (&mode == modes_.data() ? assign_scaled : add_scaled)(
          size_of(current_[d]), factor, mode.field[d].data(), current_[d].data());
  }
  return current_;
}

} // namespace weir
