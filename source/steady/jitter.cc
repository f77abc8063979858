#include "weir/steady/jitter.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <bitset>

namespace weir {

namespace {

/// In steps: enough to tell a drift from going to and fro.
constexpr Index shortest_round = 64;
/// Together they are half of the run, so whatever has decayed so far would do so visibly in them.
constexpr Index rounds_needed = 3;
/// Of the range of u. More than this is an oscillation that a user must know of.
constexpr double largest_amplitude = 2e-3;
/// Sums with random signs, whose differences give a distance to about a fifth.
constexpr int sketch_size = 16;

/// The mixing function of SplitMix64.
std::bitset<64> random_bits(std::uint64_t number)
{
  number = (number ^ number >> 30) * 0xbf58476d1ce4e5b9;
  number = (number ^ number >> 27) * 0x94d049bb133111eb;
  return number ^ number >> 31;
}

} // namespace

Jitter::Jitter(const Balance& balance) : balance_(&balance) {}

/// Unlike a copy of u, it fits into a checkpoint's header.
Vector Jitter::sketch_of(const Vector& u) const
{
  Vector sums(sketch_size);
  for (const auto [number, slot] : balance_->mesh().numbered_cells()) {
    const std::bitset<64> signs = random_bits(number + 1);
    for (int k = 0; k < sketch_size; ++k)
      sums[k] += signs[k] ? u[slot] : -u[slot];
  }
  parallel::sum(sums.data(), sketch_size);
  return sums;
}

void Jitter::end_round(const Vector& u, const double scale)
{
  const Vector before = std::exchange(sketch_, sketch_of(u));
  double squares = 0;
  for (Index k = 0; k < size_of(before); ++k)
    squares += square(sketch_[k] - before[k]);
  const double share = way_ > 0 ? std::sqrt(squares / sketch_size) / way_ : 0;
  const auto steps = static_cast<double>(steps_ - std::exchange(round_start_, steps_));
  const double speed = std::exchange(way_, 0) / steps;
  const double amplitude = std::max(share, 1 / steps) * std::exchange(peaks_, 0) / scale;
  if (before.empty() || share > 0.25 || amplitude > largest_amplitude) {
    rounds_ = 0;
    return;
  }
  if (rounds_ == 0 || speed < 0.5 * first_speed_ || speed > 4 * first_speed_) {
    rounds_ = 0;
    first_speed_ = speed;
    amplitude_ = 0;
  }
  ++rounds_;
  amplitude_ = std::max(amplitude_, amplitude);
}

void Jitter::record(const Fluxes& transfer, const Vector& u, const double scale)
{
  double squares = 0;
  double peak = 0;
  Block change;
  for (const Run& run : balance_->mesh().cells()) {
    balance_->change(run, transfer, change.data());
    squares += dot(run.count, change.data(), change.data());
    peak = std::max(peak, range_of(run.count, change.data()).magnitude());
  }
  way_ += std::sqrt(parallel::sum(squares));
  peaks_ += parallel::max(peak);
  if (++steps_ >= round_start_ + std::max(shortest_round, round_start_ / 4))
    end_round(u, scale);
}

double Jitter::amplitude() const
{
  if (rounds_ < rounds_needed)
    return infinity;
  return amplitude_;
}

void Jitter::serialise(Archive& archive)
{
  archive.if_present("jitter.steps", steps_);
  archive.if_present("jitter.round_start", round_start_);
  archive.if_present("jitter.sketch", sketch_);
  archive.if_present("jitter.way", way_);
  archive.if_present("jitter.peaks", peaks_);
  archive.if_present("jitter.rounds", rounds_);
  archive.if_present("jitter.first_speed", first_speed_);
  archive.if_present("jitter.amplitude", amplitude_);
}

} // namespace weir
