#include "weir/space/formula_checks.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir {
namespace {

const char* const not_finite = "the formula gives NaN or infinity";

}

FormulaChecks::FormulaChecks(const Problem& problem, Coefficients& coefficients)
    : mesh_(&coefficients.mesh), problem_(&problem), coefficients_(&coefficients),
      cells_(mesh_->cell_regions()), is_linear_(problem.is_linear())
{
  for (int d = 0; d < mesh_->dimension(); ++d) {
    Regions& faces = faces_.emplace_back(mesh_->face_regions(d % mesh_->families()));
    faces.runs = mesh_->faces(d % mesh_->families());
    const Regions centres = faces.points(faces.centre);
    formulas_.push_back({RegionFormula(problem.flux[d].expression, centres, 1),
                         RegionFormula(problem.diffusivity[d].expression, centres, 1)});
  }
  for (const Requirement& requirement : problem.requirements)
    margins_.emplace_back(requirement.margin.expression, cells_.points(cells_.centre), 1);
  for (const Formula& entry : problem.materials)
    depends_on_time_ = depends_on_time_ || entry.expression.depends(on::time);
  depends_on_time_ = depends_on_time_ || (problem.wave_speed && problem.has_varying_coefficients());
}

Failure FormulaChecks::error_at(const Origin& origin, const std::string& cause, const Point& x,
                                const Moment& now, const double u) const
{
  return input_error(origin,
                     fmt::format("{} at {}{}.", cause, describe(x, mesh_->dimension(), now.t),
                                 std::isnan(u) ? "" : fmt::format(", u = {:.8g}", u)));
}

/// Calls `check(run, u, next)` with blocks of one state, and of the sample after it. What is the
/// same everywhere is tried in one place, at more states.
template <typename Check>
void FormulaChecks::sample(const Ranges& ranges, const Regions& regions, const bool varies_in_space,
                           const bool varies_in_state, const Check& check)
{
  const int intervals = varies_in_space ? 8 : 512;
  const Range states = ranges.admissible();
  Block u;
  Block next;
  for (int k = 0; k <= (varies_in_state ? intervals : 0) && !regions.runs.empty(); ++k) {
    u.fill(states.at(1.0 * k / intervals));
    next.fill(states.at(std::min(k + 1.0, 1.0 * intervals) / intervals));
    if (!varies_in_space)
      check(Run{regions.runs[0].first, 1, {}}, u, next);
    else
      for (const Run& run : regions.runs)
        check(run, u, next);
  }
}

void FormulaChecks::check_formula(const RegionFormula& formula, const Origin& origin,
                                  const Regions& regions, const Moment& now,
                                  const bool must_be_positive) const
{
  const bool has_state = formula.expression().depends(on::state);
  const bool has_position = formula.expression().depends(on::position);
  Block values;
  // A negative value counts only if it is more than round-off beside the largest one.
  double largest = 0;
  for (int pass = must_be_positive ? 0 : 1; pass < 2; ++pass)
    sample(now.ranges, regions, has_position, has_state,
           [&](const Run& run, const Block& u, const Block&) {
             formula.mean(now, run, u.data(), values.data());
             for (Index i = 0; i < run.count; ++i) {
               const bool is_negative =
                   must_be_positive && pass == 1 && values[i] < -1e-9 * largest;
               if (!std::isfinite(values[i]) || is_negative)
                 throw error_at(
                     origin,
                     is_negative ? fmt::format("must not be negative, but is {:.6g}", values[i])
                                 : not_finite,
                     regions.centre(run.first + i), now, has_state ? u[i] : not_a_number);
               largest = larger(largest, values[i]);
             }
           });
}

void FormulaChecks::check_requirements(const Moment& now) const
{
  Block values;
  for (Index k = 0; k < size_of(margins_); ++k) {
    const Requirement& requirement = problem_->requirements[k];
    const bool has_state = requirement.margin.expression.depends(on::state);
    sample(now.ranges, cells_, requirement.margin.expression.depends(on::position), has_state,
           [&](const Run& run, const Block& u, const Block&) {
             margins_[k].mean(now, run, u.data(), values.data());
             for (Index i = 0; i < run.count; ++i)
               if (!(values[i] >= 0))
                 throw error_at(requirement.margin.origin,
                                std::isnan(values[i]) ? not_finite : requirement.violation,
                                cells_.centre(run.first + i), now, has_state ? u[i] : not_a_number);
           });
  }
}

void FormulaChecks::check_speeds(const int d, const Moment& now, const double* velocity) const
{
  const FaceLaw& law = coefficients_->laws[d % mesh_->families()];
  if (law.is_upwind() || law.is_monotone())
    return;
  const Formula& flux = problem_->flux[d];
  const Formula& given = problem_->wave_speed ? *problem_->wave_speed : flux;
  const Dependence depends = (faces_[d].element ? on::position : 0) | flux.expression->depends |
                             given.expression->depends | problem_->velocity[d].expression->depends;
  const auto check = [&](const Run& run, const Block& u, const Block& next) {
    const Faces faces{now, run, &velocity[run.first]};
    std::array<Block, 6> work;
    auto& [slowest, fastest, here, there, slope, bound] = work;
    law.speeds(faces, u.data(), next.data(), slowest.data(), fastest.data());
    law.convection(faces, u.data(), here.data());
    law.convection(faces, next.data(), there.data());
    law.convection_slope(faces, u.data(), slope.data());
    law.wave_speed(faces, {u.data(), u.data()}, {u.data(), u.data()}, bound.data());
    for (Index i = 0; i < run.count; ++i) {
      const auto refuse = [&](const Origin& origin, const std::string& cause) {
        return error_at(origin, cause, faces_[d].centre(run.first + i), now, u[i]);
      };
      const double speed = larger(-slowest[i], fastest[i]);
      if (!std::isfinite(slowest[i] + fastest[i] + slope[i]))
        throw refuse(flux.origin, "the flux's slope, the wave speed, is not finite");
      if (flux.expression.may_jump(on::state) &&
          std::abs(there[i] - here[i]) >
              1.001 * speed * (next[i] - u[i]) + 1e-12 * std::abs(here[i]))
        throw refuse(flux.origin, "the flux must be continuous in u, but jumps");
      if (problem_->wave_speed &&
          !(std::abs(slope[i]) <= bound[i] * (1 + 1e-12) && bound[i] < infinity))
        throw refuse(given.origin, fmt::format("{:.8g} does not bound the flux's speed of {:.8g}",
                                               bound[i], std::abs(slope[i])));
    }
  };
  sample(now.ranges, faces_[d],
         (depends & on::position) != 0 || problem_->project_velocity || problem_->flow,
         (depends & on::state) != 0, check);
}

bool FormulaChecks::has_monotone_flux(const Moment& now, const Range& states)
{
  const FaceVelocities& velocity = coefficients_->velocity.at(now.t);
  const int intervals = 64;
  bool turns = false;
  for (int family = 0; family < mesh_->families(); ++family)
    for (const Run& run : mesh_->faces(family)) {
      std::array<Block, 5> work{};
      auto& [u, before, flux, rise, fall] = work;
      for (int k = 0; k <= intervals; ++k, before = flux) {
        u.fill(states.at(1.0 * k / intervals));
        coefficients_->laws[family].convection(
            {now, run, &velocity[mesh_->first_face(family) + run.first]}, u.data(), flux.data());
        add_scaled(run.count, -1, flux.data(), before.data());
        if (k > 0)
          add_by_sign(run.count, 1, before.data(), fall.data(), rise.data());
      }
      for (Index i = 0; i < run.count; ++i)
        turns = turns || smaller(rise[i], fall[i]) > 1e-12 * larger(rise[i], fall[i]);
    }
  return !parallel::any(turns);
}

void FormulaChecks::check_data(const Moment& now)
{
  const FaceVelocities& velocity = coefficients_->velocity.at(now.t);
  parallel::together([&] {
    for (int family = 0; family < mesh_->families(); ++family)
      for (const Run& run : mesh_->faces(family))
        for (Index i = run.first; i < run.end(); ++i)
          if (!std::isfinite(velocity[mesh_->first_face(family) + i]))
            throw error_at(problem_->velocity[family].origin, not_finite, faces_[family].centre(i),
                           now);
    coefficients_->source.wells().check_data(now.t);
    for (const BoundaryPart& part : coefficients_->boundary)
      if (part.clause().carries_value())
        check_formula(part.data(), part.clause().data.origin, part.regions(), now, false);
  });
}

void FormulaChecks::check_all(const Moment& now)
{
  check_data(now);
  const FaceVelocities& velocity = coefficients_->velocity.at(now.t);
  parallel::together([&] {
    check_requirements(now);
    for (int d = 0; d < mesh_->dimension(); ++d) {
      check_formula(formulas_[d][0], problem_->flux[d].origin, faces_[d], now, false);
      check_formula(formulas_[d][1], problem_->diffusivity[d].origin, faces_[d], now, true);
      check_speeds(d, now, velocity.data() + mesh_->first_face(d % mesh_->families()));
    }
    check_formula(coefficients_->source.formula(), problem_->source.origin, cells_, now, false);
    for (const BoundaryPart& part : coefficients_->boundary)
      if (part.clause().adds_flux())
        check_formula(part.data(), part.clause().data.origin, part.regions(), now, false);
  });
  checked_ = now.ranges.admissible();
  if (coefficients_->laws[0].is_monotone() && !has_monotone_flux(now, checked_))
    throw input_error(problem_->flux[0].origin,
                      fmt::format("the flux was monotone in u at first, but turns between {:.6g} "
                                  "and {:.6g}. Give Equation/Wave speed.",
                                  checked_.lower, checked_.upper));
}

void FormulaChecks::check_if_changed(const Moment& now)
{
  const double margin = 0.02 * checked_.width();
  const Range covered{checked_.lower - margin, checked_.upper + margin};
  if (depends_on_time_ || (!is_linear_ && !covered.contains(now.ranges.admissible())))
    check_all(now);
}

} // namespace weir
