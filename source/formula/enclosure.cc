#include "weir/formula/enclosure.h"

#include "weir/base/simd.h"
#include "weir/formula/field.h"
#include "weir/formula/functions.h"

namespace weir {
namespace {

Range hull(const std::initializer_list<double> values)
{
  Range range;
  for (const double value : values)
    range.include(value);
  return range;
}

/// Whether `range` holds phase + k * period for some integer k.
bool holds_phase(const Range& range, const double phase, const double period)
{
  return phase + period * std::ceil((range.lower - phase) / period) <= range.upper;
}

Range function_range(const Function& function, const Range& argument)
{
  const Range a{function.domain.clamp(argument.lower), function.domain.clamp(argument.upper)};
  Range range = hull({function.value(a.lower), function.value(a.upper)});
  const Shape shape = function.shape;
  if ((shape == Shape::bowl || shape == Shape::vee) && a.contains(0))
    range.include(function.value(0));
  if (shape == Shape::sine || shape == Shape::cosine) {
    const double crest = shape == Shape::sine ? pi / 2 : 0;
    if (holds_phase(a, crest, 2 * pi))
      range.include(1);
    if (holds_phase(a, crest + pi, 2 * pi))
      range.include(-1);
  }
  return shape == Shape::tangent && holds_phase(a, pi / 2, pi) ? Range::everything() : range;
}

bool crosses_branch_cut(const Range& y, const Range& x)
{
  return y.contains(0) && x.lower <= 0;
}

Range binary_range(const Operation operation, Range a, const Range& b)
{
  if (operation == Operation::equal && (a.width() > 0 || b.width() > 0))
    return {0, a.lower <= b.upper && b.lower <= a.upper ? 1.0 : 0.0};
  if (operation == Operation::divide && b.contains(0))
    return Range::everything();
  if (operation == Operation::atan2 && crosses_branch_cut(a, b))
    return {-pi, pi};
  if (operation == Operation::power && b.lower == 2 && b.upper == 2)
    return hull({square(a.lower), square(a.upper), square(a.clamp(0))});
  if (operation == Operation::power && (b.width() > 0 || b.lower != std::round(b.lower)))
    a = {std::max(a.lower, 0.0), std::max(a.upper, 0.0)};

  // What is left is monotone in each argument, but for a power of a base that passes zero.
  Range range = with_binary(operation, [&](const auto f) {
    return hull(
        {f(a.lower, b.lower), f(a.lower, b.upper), f(a.upper, b.lower), f(a.upper, b.upper)});
  });
  if (operation == Operation::power && a.contains(0)) {
    if (b.lower < 0)
      return Range::everything();
    range.include(0);
  }
  return range;
}

double distance_from_zero(const Range& range)
{
  return std::abs(range.clamp(0));
}

/// Whether exp(a) changes by more than a few Gauss points follow. Away from 0 the ranges may grow
/// geometrically, as a pulse has no peak there, and below -40 it is lost in round-off.
bool is_steep_exponent(const Range& a, const double caution)
{
  return a.upper > -40 && !(caution * a.width() <= std::max(4.0, -a.upper));
}

/// Whether a denominator may come so near to zero that the quotient has a peak.
bool is_steep_denominator(const Range& b, const double caution)
{
  return !(caution * b.width() <= 3 * distance_from_zero(b));
}

bool is_steep_power(const Range& base, const Range& exponent, const double caution)
{
  if (exponent.width() > 0 && base.lower > 0)
    return is_steep_exponent(
        binary_range(Operation::multiply, {std::log(base.lower), std::log(base.upper)}, exponent),
        caution);
  if (exponent.lower < 0)
    return is_steep_denominator(base, caution * std::max(1.0, -exponent.lower / 2));
  // A high power makes a narrow peak of a broad one.
  return exponent.upper > 8 && caution * exponent.upper * base.width() > 8 * base.magnitude() &&
         exponent.lower * std::log(base.magnitude()) > -40;
}

void inherit(Enclosure& result, const Enclosure& argument)
{
  result.jumps |= argument.jumps;
  result.kinks |= argument.kinks;
  result.steep |= argument.steep;
  result.waves |= argument.waves;
  if (result.cut_variable < 0) {
    result.cut_variable = argument.cut_variable;
    result.cut = argument.cut;
  }
}

/// One node's enclosure from those of its arguments.
class Rule
{
public:
  Rule(const Node& node, const std::array<const Enclosure*, 4>& arguments, const Cuboid& cuboid,
       const Dependence varying, const double caution)
      : node_(node), arguments_(arguments), cuboid_(cuboid), varying_(node.traced & varying),
        caution_(caution)
  {
  }

  Enclosure operator()()
  {
    switch (node_.operation) {
    case Operation::variable: return {cuboid_.at(node_.variable)};
    case Operation::select:
      if (!range(0).contains(0) || range(0).width() == 0)
        return *arguments_[range(0).contains(0) ? 2 : 1];
      result_.values = range(1);
      result_.values.include(range(2));
      if (arguments_[0]->jumps == 0)
        result_.jumps = node_.arguments[0]->depends & varying_;
      break;
    case Operation::field: field(); break;
    case Operation::function: function(); break;
    default: binary();
    }
    if (result_.values.empty())
      result_.values = Range::everything();
    if (result_.values.width() == 0)
      return {result_.values};
    for (Index k = 0; k < size_of(node_.arguments); ++k)
      inherit(result_, *arguments_[k]);
    result_.kinks |= result_.jumps;
    return result_;
  }

private:
  const Range& range(const int k) const { return arguments_[k]->values; }

  void field()
  {
    result_.values = node_.field->range({range(0), range(1), range(2), range(3)}, node_.sampling);
    for (int d = 0; d < 4; ++d)
      if (const std::optional<double> seam = node_.field->seam(d, range(d), node_.sampling)) {
        result_.kinks |= on::coordinate(d);
        result_.jumps |= on::coordinate(d) & node_.sampling.nearest;
        cut_at(d, *seam);
      }
  }

  void function()
  {
    result_.values = function_range(*node_.function, range(0));
    if (node_.function->shape == Shape::stairs)
      result_.jumps = varying_;
    if (node_.function->shape == Shape::vee && range(0).lower < 0 && range(0).upper > 0)
      result_.kinks = varying_;
    if ((node_.function->shape == Shape::sine || node_.function->shape == Shape::cosine) &&
        range(0).width() > 1)
      result_.waves = varying_;
    const Feature feature = node_.function->feature;
    if ((feature == Feature::growth && is_steep_exponent(range(0), caution_)) ||
        (feature == Feature::layer &&
         !(caution_ * range(0).width() <= std::max(2.0, distance_from_zero(range(0))))))
      result_.steep = varying_;
  }

  void binary()
  {
    const Operation operation = node_.operation;
    if (operation == Operation::add || operation == Operation::subtract) {
      const Range other =
          operation == Operation::add ? range(1) : Range{-range(1).upper, -range(1).lower};
      result_.values = {range(0).lower + other.lower, range(0).upper + other.upper};
      if (result_.values.lower <= result_.values.upper)
        return;
    }
    result_.values = operation == Operation::multiply && arguments_[0] == arguments_[1]
                         ? binary_range(Operation::power, range(0), {2, 2})
                         : binary_range(operation, range(0), range(1));
    if (operation == Operation::divide && is_steep_denominator(range(1), caution_))
      result_.steep = varying_ & node_.arguments[1]->depends;
    if (operation == Operation::power && is_steep_power(range(0), range(1), caution_))
      result_.steep = varying_;
    const bool overlap = range(0).lower < range(1).upper && range(1).lower < range(0).upper;
    if ((operation == Operation::min || operation == Operation::max) && overlap)
      result_.kinks = varying_;
    if (operation == Operation::atan2 && crosses_branch_cut(range(0), range(1)))
      result_.jumps = varying_;
    if (operation == Operation::less || operation == Operation::less_equal ||
        operation == Operation::equal) {
      result_.jumps = varying_;
      for (const int k : {0, 1})
        if (overlap && range(1 - k).width() == 0)
          cut_at(k, range(1 - k).lower);
    }
  }

  /// Notes that something switches where argument k equals `value`.
  void cut_at(const int k, const double value)
  {
    if (node_.arguments[k]->operation == Operation::variable) {
      result_.cut_variable = node_.arguments[k]->variable;
      result_.cut = value;
    }
  }

  const Node& node_;
  std::array<const Enclosure*, 4> arguments_;
  const Cuboid& cuboid_;
  Dependence varying_;
  double caution_;
  Enclosure result_;
};

} // namespace

Cuboid cuboid_around(const Point& centre, const Point& width, const double u, const double t)
{
  Cuboid cuboid;
  cuboid[variable::u] = {u, u};
  cuboid[variable::t] = {t, t};
  for (int d = 0; d < 3; ++d)
    cuboid[variable::x + d] = {centre[d] - width[d] / 2, centre[d] + width[d] / 2};
  return cuboid;
}

Encloser::Encloser(const Expression& expression) : tape_(expression), results_(tape_.entries.size())
{
  for (Index i = 0; i < size_of(results_); ++i)
    results_[i].values.include(tape_.entries[i].node->value);
}

void Encloser::set_species(const std::vector<Range>& ranges)
{
  for (Index i = 0; i < size_of(results_); ++i)
    if (const int number = tape_.entries[i].node->variable; number >= variable::first_species)
      results_[i].values = ranges[number - variable::first_species];
  caution_ = not_a_number;
}

Enclosure Encloser::operator()(const Cuboid& cuboid, const double caution) const
{
  Dependence varying = 0;
  Dependence changed = 0;
  for (int v = 0; v < size_of(cuboid); ++v) {
    varying |= cuboid[v].width() > 0 ? on::variable_number(v) : 0;
    changed |= cuboid[v] == cuboid_[v] ? 0 : on::variable_number(v);
  }
  cuboid_ = cuboid;
  const bool is_fresh = std::exchange(caution_, caution) == caution;
  for (Index i = 0; i < size_of(results_); ++i) {
    const auto& [node, at] = tape_.entries[i];
    if ((is_fresh && (node->depends & changed) == 0) || node->operation == Operation::constant ||
        node->variable >= variable::first_species)
      continue;
    results_[i] =
        Rule(*node.get(), {&results_[at[0]], &results_[at[1]], &results_[at[2]], &results_[at[3]]},
             cuboid, varying, caution)();
  }
  return results_.back();
}

bool may_be_rough(const Expression& expression, const Dependence variables)
{
  const auto may_be_steep = [&](const Expression& node) {
    switch (node->operation) {
    case Operation::function:
      return node->function->feature != Feature::none && node.depends(variables);
    case Operation::divide: return node->arguments[1].depends(variables);
    case Operation::power:
      return node.depends(variables) &&
             !(node->arguments[1].is_constant() && Range{0, 8}.contains(node->arguments[1]->value));
    default: return false;
    }
  };
  const std::vector<Expression> nodes = nodes_in_order(expression);
  return (expression->traced & variables) != 0 &&
         ((expression->kinks & variables) != 0 ||
          std::any_of(nodes.begin(), nodes.end(), may_be_steep));
}

} // namespace weir
