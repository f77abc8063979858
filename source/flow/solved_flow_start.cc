#include "weir/flow/solved_flow.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"
#include "weir/steady/drainage.h"

#include <fmt/format.h>

namespace weir {

/// A constant at which all cells conduct and drain, if there is one: the highest given head, or
/// else a power of ten.
void SolvedFlow::guess_steady_head(FluidState& state)
{
  Vector candidates{ranges_.seen.upper};
  for (int power = -2; power <= 4 && !is_linear_; ++power)
    candidates.insert(candidates.end(), {ranges_.seen.upper + std::pow(10, power),
                                         ranges_.seen.lower - std::pow(10, power)});
  std::pair<int, double> best{-1, 0};
  for (const double head : candidates) {
    for (const Run& run : mesh_->cells())
      std::fill_n(&state.head[run.first], run.count, head);
    evaluate(state);
    linearise(state.head);
    const Drainage drainage = find_drainage(*mesh_, jacobian_);
    if (const int merit = drainage.is_everywhere ? 2
                          : drainage.is_anywhere ? 1
                                                 : 0;
        merit > best.first)
      best = {merit, head};
    if (best.first == 2)
      break;
  }
  if (has_storage_ && best.first == 0)
    throw input_error(equation_->storage.origin,
                      "no boundary fixes the head, so there is no one steady head to start from. "
                      "Give Flow/Initial head.");
  for (const Run& run : mesh_->cells())
    std::fill_n(&state.head[run.first], run.count, best.second);
  ranges_.seen.include(best.second);
}

FluidState SolvedFlow::start()
{
  FluidState state{Vector(mesh_->face_count()),
                   {Vector(supply_->count()), amounts_, amounts_},
                   amounts_,
                   amounts_,
                   amounts_};
  t_ = equation_->initial_head ? times_.lower : start_;
  parallel::together([&] { supply_->check_data(t_); });
  FormulaChecks(problem_, coefficients_).check_all(now());
  if (equation_->initial_head)
    state.head = cell_averages(*mesh_, *equation_->initial_head, 1, start_);
  else
    guess_steady_head(state);
  evaluate(state);
  if (is_linear_ && !has_storage_) {
    // The matrix alone holds them. That leaves the flow as it is, if each part's supplies cancel.
    linearise(state.head);
    pins_ = undrained_parts(*mesh_, jacobian_);
    pins_.erase(std::remove(pins_.begin(), pins_.end(), -1), pins_.end());
  }

  if (!has_storage_ || !equation_->initial_head) {
    if (!iterate(state))
      throw input_error({problem_.diffusivity[0].origin.file, 0, "Flow"},
                        "no steady flow was found. Check that what the wells, the recharge and the "
                        "boundary's fluxes exchange can reach a given head, "
                        "and that no well falls dry. Flow/Initial head gives the search a start.");
    balance(state);
  }
  mesh_->update_face_halo(state.velocity);
  accept(state.head);
  state.water = amounts_;

  parallel::together([&] {
    Block slopes;
    for (const Run& run : mesh_->cells()) {
      storage_slope_.mean(now(), run, &state.head[run.first], slopes.data());
      for (Index k = 0; k < run.count; ++k)
        if (slopes[k] < 0 || !std::isfinite(amounts_[run.first + k]))
          throw input_error(
              equation_->storage.origin,
              fmt::format(
                  "must be finite and rise with the head, but does not at {}, head = {:.8g}.",
                  describe(mesh_->centre(run.first + k), mesh_->dimension()),
                  state.head[run.first + k]));
    }
  });
  return state;
}

} // namespace weir
