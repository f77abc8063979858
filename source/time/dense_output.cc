#include "weir/time/dense_output.h"

#include "weir/base/simd.h"

#include <numeric>

namespace weir {
namespace {

/// A condition is dropped if its weights would magnify the stages' errors by more than this.
constexpr double largest_weight = 3;

/// The weights times `moments`, by stage and last for the end, must be the time to this power, or
/// with a power of 0 vanish.
struct DenseCondition
{
  int power;
  Vector moments;
};

/// The order conditions up to the third, which for a stiff equation include the powers of c.
std::vector<DenseCondition> dense_conditions(const Tableau& tableau, const Vector& times)
{
  Vector c = times;
  c.push_back(1);
  const auto times_c = [&](Vector values) {
    multiply(size_of(c), values.data(), c.data(), values.data());
    return values;
  };
  if (tableau.is_chebyshev) {
    // Its stages are of second order. The one nearest the middle will do.
    const auto middle = std::min_element(c.begin(), c.end(), [](const double a, const double b) {
      return std::abs(a - 0.5) < std::abs(b - 0.5);
    });
    std::fill(c.begin(), middle, 0);
    std::fill(std::min(middle + 1, c.end() - 1), c.end() - 1, 0);
    return {{1, c}, {2, times_c(c)}};
  }
  const auto integral = [&](const std::vector<Vector>& a, const Vector& values, const int power) {
    Vector result(c.size(), 1);
    for (Index i = 0; i < size_of(times); ++i)
      result[i] = power * dot(i + 1, a[i].data(), values.data());
    return DenseCondition{power, result};
  };
  // What each stage keeps of a very stiff disturbance. The trapezoidal rule only flips its sign.
  Vector kept(c.size());
  for (Index i = 0; i < size_of(times) && !tableau.is_explicit(); ++i)
    kept[i] = (1e-8 - dot(i, tableau.a[i].data(), kept.data())) / (1e-8 + tableau.a[i][i]);
  const DenseCondition second = integral(tableau.a, c, 2);
  return {{1, c},
          second,
          {2, times_c(c)},
          {0, kept},
          integral(tableau.reaction_a.empty() ? tableau.a : tableau.reaction_a, c, 2),
          integral(tableau.a, second.moments, 3),
          integral(tableau.a, times_c(c), 3),
          {3, times_c(times_c(c))}};
}

/// The least weights that meet one condition after the other, by Gram and Schmidt's method.
Vector dense_weights(const std::vector<DenseCondition>& conditions, const double fraction)
{
  const Index count = size_of(conditions[0].moments);
  Vector weights(count);
  std::vector<Vector> basis;
  for (const auto& [power, moments] : conditions) {
    Vector rest = moments;
    for (const Vector& known : basis)
      add_scaled(count, -dot(count, rest.data(), known.data()), known.data(), rest.data());
    const double size = std::sqrt(dot(count, rest.data(), rest.data()));
    const double miss =
        (power > 0 ? std::pow(fraction, power) : 0) - dot(count, weights.data(), moments.data());
    if (size < 1e-6 || std::abs(miss) > largest_weight * size)
      continue;
    assign_scaled(count, 1 / size, rest.data(), rest.data());
    add_scaled(count, miss / size, rest.data(), weights.data());
    basis.push_back(rest);
  }
  return weights;
}

} // namespace

void DenseOutput::begin(const Tableau& tableau, const Vector& times, const Values& start)
{
  is_on_ = true;
  const std::vector<DenseCondition> conditions = dense_conditions(tableau, times);
  for (int node = 1; node < nodes; ++node) {
    Vector& weights = weights_[node - 1] = dense_weights(conditions, 1.0 * node / nodes);
    const double of_stages = std::accumulate(weights.begin(), weights.end() - 1, 0.0);
    weights.back() += of_stages;
    weights.push_back(-of_stages);
  }
  fields_.resize(start.size());
  for (Index k = 0; k < size_of(start); ++k)
    fields_[k].fill(*start[k]);
}

void DenseOutput::add_stage(const Index stage, const Values& values)
{
  for (Index k = 0; k < size_of(values); ++k)
    for (int node = 1; node < nodes; ++node) {
      const double weight = weights_[node - 1][stage];
      Samples& own = fields_[k];
      for (Index i = 0; i < size_of(own[0]) && weight != 0; ++i)
        own[node][i] += weight * ((*values[k])[i] - own[0][i]);
    }
}

/// A cell that the limiter holds back returns at once in each step, and all stages show it there.
/// So they count as limited by as much as the end was.
void DenseOutput::add_unlimited_end(const Values& values)
{
  add_stage(size_of(weights_[0]) - 1, values);
  unlimited_.resize(values.size());
  for (Index k = 0; k < size_of(values); ++k)
    unlimited_[k] = *values[k];
}

/// That return, and its neighbours', disturb the stages by up to twice as much. So a smaller bulge
/// is none.
void DenseOutput::add_end(const Values& values)
{
  add_stage(size_of(weights_[0]) - 2, values);
  for (Index k = 0; k < size_of(values); ++k)
    for (int node = 1; node < nodes; ++node)
      for (Index i = 0; i < size_of(*values[k]); ++i) {
        const double start = fields_[k][0][i];
        const double end = (*values[k])[i];
        const double noise = 2 * std::abs(end - unlimited_[k][i]);
        double& value = fields_[k][node][i];
        value -= Range{-noise, noise}.clamp(value - start - (end - start) * node / nodes);
      }
}

void DenseOutput::keep_within(const Index field, const Envelope& reach, const Vector& end)
{
  Samples& own = fields_[field];
  for (Index i = 0; i < size_of(end); ++i) {
    Range allowed = reach.within(Range::everything(), i);
    allowed.include(own[0][i]);
    allowed.include(end[i]);
    for (int node = 1; node < nodes; ++node)
      own[node][i] = allowed.clamp(own[node][i]);
  }
}

double interpolate_in_step(const std::array<double, 4>& values, const double fraction)
{
  const auto [a, b, c, d] = values;
  const double s = 3 * fraction;
  const double cubic =
      a + s * ((b - a) + (s - 1) / 2 * ((c - b) - (b - a) + (s - 2) / 3 * ((d - a) - 3 * (c - b))));
  // Without a turn among the values, it has none either. The room grows with such a turn,
  // so that the result has no jump.
  const double turn = std::abs(b - a) + std::abs(c - b) + std::abs(d - c) - std::abs(d - a);
  const double room = 4 * std::max(turn, 0.0);
  const int left = std::clamp(static_cast<int>(s), 0, 2);
  const auto [low, high] = std::minmax(values[left], values[left + 1]);
  return std::clamp(cubic, low - room, high + room);
}

} // namespace weir
