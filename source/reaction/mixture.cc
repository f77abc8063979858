#include "weir/reaction/mixture.h"

#include "weir/base/parallel.h"

#include <fmt/format.h>

namespace weir {

Fields fields_of(std::vector<Vector>& vectors)
{
  Fields fields;
  for (Vector& vector : vectors)
    fields.push_back(&vector);
  return fields;
}

Mixture::Mixture(std::vector<Quantity*> quantities, const std::vector<Reaction>& reactions,
                 Partners partners, Carrier* carrier, const Range& times)
    : quantities_(std::move(quantities)), partners_(std::move(partners)), carrier_(carrier)
{
  for (Quantity* quantity : quantities_)
    contents_.push_back(&quantity->content());
  partners_.connect(quantities_);
  if (reactions.empty())
    return;
  const Cuboid domain = quantities_[0]->problem().cuboid(times);
  bounds_.emplace(reactions, quantities_, domain);
  kinetics_.emplace(reactions, quantities_, domain);
}

bool Mixture::show(const double t, const Fields& y)
{
  partners_.update(t, y);
  return !drives_flow() || carrier_->solve(t);
}

void Mixture::show_contents(const double t)
{
  if (carrier_ != nullptr)
    carrier_->rewind();
  partners_.update(t, contents_);
  if (carrier_ != nullptr && !carrier_->solve(t))
    throw run_error(fmt::format("the flow has no solution at t = {:.8g}. Check that what the wells "
                                "and the recharge exchange can flow or be stored.",
                                t));
}

void Mixture::admit(const double t)
{
  if (!kinetics_)
    return;
  bounds_->admit(t);
  kinetics_->follow_ranges();
}

void Mixture::foresee(const double t, const double duration)
{
  if (!kinetics_)
    return;
  const Mesh& mesh = quantities_[0]->mesh();
  std::vector<Vector> states;
  double largest = 0;
  for (const Quantity* one : quantities_) {
    const Ranges ranges = one->ranges();
    const double most = ranges.seen.magnitude() > 0 ? ranges.seen.upper
                                                    : ranges.least_scale / Ranges::counted_share;
    states.emplace_back(mesh.size(), most);
    largest = std::max(largest, std::abs(most));
  }

  // Backward Euler, in steps that grow eightfold over fourteen decades.
  Vector peaks(quantities_.size());
  for (int power = -45; power <= 0; power += 3) {
    std::vector<Vector> before = states;
    const double size = std::ldexp(duration, power);
    if (!kinetics_->solve({t + 0.618 * size, size, fields_of(before)}, fields_of(states)))
      break;
    for (Index s = 0; s < size_of(states); ++s)
      peaks[s] = std::max(peaks[s], range_of(mesh.cells(), states[s]).magnitude());
  }
  parallel::max(peaks.data(), size_of(peaks));

  for (Index s = 0; s < size_of(states); ++s)
    if (const Ranges ranges = quantities_[s]->ranges();
        ranges.seen.magnitude() == 0 && quantities_[s]->problem().is_reactive()) {
      // One that the trial does not make at all may yet be a faint trace of the others.
      const double expected = peaks[s] > 0 ? peaks[s] : 1e-12 * largest;
      quantities_[s]->bounds().set_least_scale(
          std::max(ranges.least_scale, Ranges::counted_share * expected));
    }
  kinetics_->follow_ranges();
}

} // namespace weir
