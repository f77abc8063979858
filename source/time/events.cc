#include "weir/time/events.h"

#include "weir/base/polynomial.h"
#include "weir/formula/calculus.h"
#include "weir/formula/stretches.h"

#include "weir/formula/field.h"
#include "weir/formula/search.h"
#include <fmt/format.h>

namespace weir {
namespace {

/// Whether the operation itself can make a switch or a peak of smooth arguments.
bool makes_features(const Expression& node)
{
  std::vector<Expression> smooth;
  for (const Expression& argument : node->arguments)
    smooth.push_back(argument.depends(on::time)
                         ? Expression::of_variable(variable::t) + static_cast<double>(smooth.size())
                         : argument);
  if (node->operation == Operation::select) {
    // A comparison as its condition is a signal of its own.
    const Expression& condition = node->arguments[0];
    return condition.depends(on::time) && !condition.may_jump(on::time);
  }
  return may_be_rough(node.with(smooth), on::time);
}

/// A function of time alone that has a kink or a jump at each of a field's readings.
Expression clock_of(const Expression& field)
{
  const Vector& times = field->field->times();
  Vector zigzag(times.size());
  for (Index k = 1; k < size_of(times); k += 2)
    zigzag[k] = 1;
  return field_of(
      std::make_shared<Field>(Field::Axes{Vector{0}, Vector{0}, Vector{0}, times}, zigzag, false),
      on::time, {field->sampling.nearest & on::time, false});
}

} // namespace

Events::Events(const std::vector<Quantity*>& quantities, const Range& span)
{
  for (const Quantity* quantity : quantities) {
    const Problem& problem = quantity->problem();
    for (const Formula& formula : problem.inner_data())
      add(*quantity, formula, problem.cuboid(span));
    for (int side = 0; side < size_of(problem.boundary); ++side)
      for (const BoundaryClause& clause : problem.boundary[side])
        add(*quantity, clause.data, problem.cuboid(span, side));
  }
}

void Events::add(const Quantity& quantity, const Formula& formula, const Cuboid& cuboid)
{
  Expression expression = formula.expression;
  for (int v = variable::x; v < variable::t; ++v)
    if (cuboid[v].width() == 0)
      expression = substituted(expression, v, cuboid[v].lower);

  std::vector<Expression> parts = largest_parts(expression, on::time, on::time);
  for (const Expression& node : nodes_in_order(expression))
    if (node.depends(on::time) && !node.depends_only(on::time) && makes_features(node))
      parts.push_back(node->operation == Operation::field ? clock_of(node) : node);
  for (const Expression& part : parts) {
    const bool is_mixed = !part.depends_only(on::time);
    const Encloser encloser(part);
    const double scale = is_mixed ? 0 : attained_range(part, cuboid).width();
    signals_.push_back({&quantity, formula.origin, cuboid, is_mixed, Program(part), encloser,
                        scale < infinity ? scale : 0});
  }
}

Cuboid Events::during(const Signal& signal, const Range& times)
{
  Cuboid cuboid = signal.cuboid;
  cuboid[variable::u] = signal.quantity->ranges().admissible();
  cuboid[variable::t] = times;
  return cuboid;
}

Step Events::smooth_part(Step step)
{
  // Some stages lie a little beyond the end.
  const double horizon = std::min(step.start + 1.1 * step.size, step.window.upper);
  const double instant = 64 * epsilon * std::abs(step.start) + 1e-24 * step.size;
  Range smooth{step.start, horizon};
  for (Signal& signal : signals_) {
    const auto visit = [&](const Stretch& part) {
      const bool is_rough = part.kind == Stretch::Kind::rough;
      if (part.range.upper <= step.start + instant ||
          (is_rough && part.range.width() <= 1e-6 * (smooth.upper - step.start))) {
        smooth.lower = std::max(smooth.lower, part.range.upper);
        return true;
      }
      if (is_rough && std::isnan(signal.unsettled_at))
        signal.unsettled_at = part.range.lower;
      smooth.upper = part.range.upper;
      return false;
    };
    if (smooth.upper - step.start > 2 * instant)
      StretchSearch{signal.encloser, variable::t, 1e-26 * step.size,
                    signal.is_mixed}(during(signal, {step.start, smooth.upper}), visit);
  }
  if (smooth.lower > step.start)
    step.window.lower = smooth.lower;
  if (smooth.upper < horizon) {
    step.window.upper = smooth.upper;
    // What is left by round-off alone is no step of its own.
    if (const double size = smooth.upper - step.start;
        size < step.size - 64 * epsilon * std::abs(smooth.upper))
      step.size = size;
  }
  return step;
}

double Events::resolved_size(const Step& step, const double tolerance) const
{
  const GaussRule& rule = gauss_rule(4);
  Step part = step;
  for (const Signal& signal : signals_)
    // A few cuts are enough for what is smooth. The rest, like sqrt(t) at 0, gains nothing by more.
    for (int cuts = 0; cuts < 8 && !signal.is_mixed; ++cuts) {
      Range values;
      const auto at = [&](const double fraction) {
        const double value = signal.program({0, {}, part.time(fraction)});
        values.include(value);
        return value;
      };
      double error = (at(0) + 4 * at(0.5) + at(1)) / 6;
      for (Index q = 0; q < size_of(rule.points); ++q)
        error -= rule.weights[q] * at(0.5 + rule.points[q]);
      const double allowed = tolerance * (signal.scale > 0 ? signal.scale : values.magnitude()) +
                             64 * epsilon * values.magnitude();
      if (!(std::abs(error) > allowed))
        break;
      part.size *= std::clamp(0.9 * std::pow(allowed / std::abs(error), 0.25), 0.1, 0.9);
    }
  return part.size;
}

bool Events::is_still(const Step& step) const
{
  return std::all_of(signals_.begin(), signals_.end(), [&](const Signal& signal) {
    return signal.is_mixed ||
           signal.encloser(during(signal, {step.time(0), step.time(1)})).values.width() == 0;
  });
}

std::vector<std::string> Events::warnings() const
{
  std::vector<std::string> all;
  for (const Signal& signal : signals_)
    if (!std::isnan(signal.unsettled_at))
      all.push_back(fmt::format(
          "{}Weir cannot tell when this switches after t = {:.8g}, so a short pulse may be missed. "
          "Simplify the formula, or give the times as Time/Breakpoints.",
          signal.origin.prefix(), signal.unsettled_at));
  return all;
}

void Events::serialise(Archive& archive)
{
  for (Index k = 0; k < size_of(signals_); ++k)
    archive.if_present(fmt::format("events.{}.unsettled_at", k), signals_[k].unsettled_at);
}

} // namespace weir
