#include "weir/base/polynomial.h"

namespace weir {
namespace {

/// Newton's method on the Legendre polynomial's roots.
GaussRule make_gauss_rule(const unsigned count)
{
  const auto slope = [count](const long double x) {
    return count * (x * std::legendrel(count, x) - std::legendrel(count - 1, x)) / (x * x - 1);
  };
  GaussRule rule;
  for (unsigned k = 0; k < count; ++k) {
    long double x = -std::cos(pi * (k + 0.75) / (count + 0.5));
    for (int iteration = 0; iteration < 10; ++iteration)
      x -= std::legendrel(count, x) / slope(x);
    rule.points.push_back(2 * k + 1 == count ? 0 : static_cast<double>(x / 2));
    rule.weights.push_back(static_cast<double>(1 / ((1 - x * x) * slope(x) * slope(x))));
  }
  return rule;
}

} // namespace

const GaussRule& gauss_rule(const int count)
{
  static const std::vector<GaussRule> rules = [] {
    std::vector<GaussRule> all;
    for (unsigned n = 1; n <= 8; ++n)
      all.push_back(make_gauss_rule(n));
    return all;
  }();
  return rules.at(count - 1);
}

Polynomial Polynomial::cardinal(const int first, const int count, const int unit)
{
  // Its primitive is 0 on the faces below the unit cell and 1 on those above: a Lagrange sum.
  std::vector<long double> primitive(count + 1);
  for (int face = unit + 1; face <= first + count; ++face) {
    Polynomial lagrange({1});
    for (int other = first; other <= first + count; ++other)
      if (other != face)
        lagrange = lagrange * Polynomial({(0.5L - other) / (face - other), 1.0L / (face - other)});
    for (int power = 0; power <= count; ++power)
      primitive[power] += lagrange.coefficients_[power];
  }
  return Polynomial(primitive).derivative();
}

Vector point_weights(const int first, const int count, const double x)
{
  Vector weights;
  for (int cell = first; cell < first + count; ++cell)
    weights.push_back(Polynomial::cardinal(first, count, cell)(x));
  return weights;
}

double Polynomial::operator()(const double x) const
{
  long double value = 0;
  for (auto c = coefficients_.rbegin(); c != coefficients_.rend(); ++c)
    value = value * x + *c;
  return static_cast<double>(value);
}

Polynomial Polynomial::derivative() const
{
  std::vector<long double> result;
  for (Index power = 1; power < size_of(coefficients_); ++power)
    result.push_back(power * coefficients_[power]);
  return Polynomial(result);
}

Polynomial Polynomial::operator*(const Polynomial& other) const
{
  std::vector<long double> result(coefficients_.size() + other.coefficients_.size());
  for (Index i = 0; i < size_of(coefficients_); ++i)
    for (Index j = 0; j < size_of(other.coefficients_); ++j)
      result[i + j] += coefficients_[i] * other.coefficients_[j];
  return Polynomial(result);
}

double Polynomial::average(const int cell) const
{
  long double value = 0;
  for (Index power = 1; power <= size_of(coefficients_); ++power)
    value += coefficients_[power - 1] *
             (std::pow(cell + 0.5L, power) - std::pow(cell - 0.5L, power)) / power;
  return static_cast<double>(value);
}

} // namespace weir
