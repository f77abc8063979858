#include "weir/app/terminal.h"

#include "weir/app/advice.h"
#include "weir/base/parallel.h"
#include "weir/base/text.h"
#include "weir/base/version.h"

#include <fmt/ranges.h>

#include <unistd.h>

namespace weir {
namespace {

template <typename Enumeration>
std::string choice_name(const std::string& path, const Enumeration value)
{
  return entry_at(path).choices[static_cast<int>(value)];
}

std::string counted(const Index count, const char* noun)
{
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string duration(const double seconds)
{
  if (seconds < 100)
    return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 1 : 0);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

std::string describe_mesh(const Case& input, const Mesh& mesh)
{
  const Grid& grid = input.problem().grid;
  std::vector<std::string> sides;
  for (int d = 0; d < grid.dimension; ++d)
    sides.push_back(fmt::format("[{:.15g}, {:.15g}]", grid.lower[d], grid.upper[d]));
  const Index blocked = mesh.number_count() - mesh.global_count();
  return fmt::format(
      "{} {} {}{}{}, {}",
      input.file.mesh_file().empty()
          ? fmt::format("{} cells",
                        fmt::join(grid.cells.begin(), grid.cells.begin() + grid.dimension, " x "))
          : input.file.mesh_file().string(),
      input.problem().is_plain_box ? "on" : "within", fmt::join(sides, " x "),
      input.file.choice("Mesh/Coordinates") > 0
          ? ", " + canonical(input.file["Mesh/Coordinates"].text)
          : "",
      blocked > 0 ? fmt::format(", {} in the obstacle", blocked) : "",
      counted(parallel::ranks(), "rank"));
}

std::string describe_levels(const Problem& problem, const Mesh& mesh)
{
  const Grid finest = problem.grid.refined(problem.refinement.levels);
  return fmt::format(
      "up to {}, as fine as {}, with tolerance {:g}; {} now",
      counted(problem.refinement.levels, "level"),
      fmt::join(finest.cells.begin(), finest.cells.begin() + finest.dimension, " x "),
      problem.refinement.tolerance, counted(mesh.global_count(), "cell"));
}

std::string describe_scheme(const Case& input, const Scheme& scheme)
{
  std::string text = choice_name("Scheme/Reconstruction", scheme.reconstruction);
  if (scheme.is_weno())
    text += fmt::format(" with {} weights", choice_name("Scheme/Weights", scheme.weights));
  if (input.problem().has_diffusion() && scheme.radius() > 1)
    text += fmt::format(", {} diffusive flux",
                        choice_name("Scheme/Diffusive flux", scheme.diffusive_flux));
  if (input.problem().grid.dimension > 1)
    text +=
        fmt::format(", {} face quadrature", scheme.gauss_points() > 1 ? "high-order" : "midpoint");
  return text;
}

std::string describe_limiter(const LimiterSettings& limiter)
{
  std::string text = choice_name("Scheme/Limiter", limiter.kind);
  if (limiter.kind == LimiterKind::fct)
    text += fmt::format(", {} pass{}", limiter.fct_passes, limiter.fct_passes == 1 ? "" : "es");
  if (limiter.kind == LimiterKind::gmc)
    text += fmt::format(", gamma {:g}", limiter.gmc_gamma);
  if (limiter.has_local_bounds)
    text += ", local bounds";
  if (limiter.stage_bounds != StageBounds::none)
    text += ", stage bounds " + choice_name("Scheme/Stage bounds", limiter.stage_bounds);
  return text;
}

std::string describe_bounds(const Range& bounds)
{
  const auto end = [](const double value) {
    return std::isfinite(value) ? fmt::format("{:.8g}", value) : "none";
  };
  return fmt::format("lower {}, upper {}", end(bounds.lower), end(bounds.upper));
}

/// Data that change in time are tested as the run meets them, so the first bounds may not last.
std::string describe_first_bounds(const Quantity& quantity)
{
  const Range& bounds = quantity.ranges().bounds;
  const auto is_open = [&](const int side) {
    return quantity.problem().bounds[side].mode == BoundSetting::Mode::automatic &&
           std::isfinite(side == 0 ? bounds.lower : bounds.upper);
  };
  if (is_open(0) && is_open(1) && bounds.width() == 0 && quantity.problem().depends_on_time())
    return fmt::format(
        "{0} starts at {1:.8g}, which bounds each side until the data push {0} that way",
        quantity.problem().symbol(), bounds.lower);
  const bool may_move = quantity.bounds().may_move() && (is_open(0) || is_open(1));
  return describe_bounds(bounds) +
         (may_move ? ", until the data push " + quantity.problem().symbol() + " beyond" : "");
}

std::string describe_steps(Simulation& simulation)
{
  const TimeSettings& time = simulation.input().time;
  const std::string span = fmt::format("{:.15g} to {:.15g}", time.span.lower, time.span.upper);
  if (!time.step)
    return fmt::format("{}, automatic steps with tolerance {:g}", span, time.tolerance);
  const Step first = simulation.schedule().step(simulation.progress().time,
                                                std::min(*time.step, time.span.width()));
  return fmt::format("{}, steps of {:.6g} (Courant number {:.3g})", span, *time.step,
                     *time.step * simulation.integrator().rates(first).convection);
}

std::string describe_method(Simulation& simulation)
{
  if (const Case& input = simulation.input();
      input.problem().flow && input.problem().flow->has_storage &&
      (!input.time.method || input.time.method->is_explicit()))
    return input.time.method ? "ark4 (implicit in the flow, order 4)"
                             : "ark4 (implicit in the flow, order 4); esdirk4 where cheaper";
  const Tableau& tableau = simulation.integrator().first_method(simulation.progress().time);
  const char* kind = tableau.is_explicit() ? "explicit" : "implicit";
  const bool may_switch = !simulation.input().time.method && tableau.is_explicit();
  return fmt::format("{} ({}, order {}){}", tableau.name, kind, tableau.order,
                     !may_switch                    ? ""
                     : simulation.input().time.step ? "; sdirk5 for any step that is stiff"
                     : simulation.quantity().scheme().is_cweno()
                         ? "; ssprk4 at fronts, esdirk4 where cheaper"
                         : "; ssprk4 at fronts, rkc2 or esdirk4 where cheaper");
}

std::string step_progress(const Simulation& simulation, const StepReport& report,
                          const std::optional<double> seconds_left)
{
  const Range& span = simulation.input().time.span;
  return fmt::format("  {:3.0f}%  t = {:<10} step {:<7} dt = {:<9.3g}{}",
                     100 * (report.end - span.lower) / span.width(),
                     describe_time(report.end, span.lower, 5), simulation.progress().steps,
                     report.step.size, seconds_left ? " " + duration(*seconds_left) + " left" : "");
}

std::string steady_progress(const Simulation& simulation)
{
  const double distance = simulation.steady_solver()->distance();
  return fmt::format("  iteration {:<7} {}", simulation.progress().steps,
                     distance < infinity ? fmt::format("{:.1e} from the steady state", distance)
                                         : "on the way");
}

/// The terms that are not zero.
std::string describe_rates(const std::vector<std::string>& side_names, const Vector& rates)
{
  std::vector<std::string> terms;
  for (Index term = 0; term < size_of(rates); ++term)
    if (rates[term] != 0)
      terms.push_back(fmt::format(
          "{} {:.8g}", term == size_of(side_names) ? "source" : side_names[term], rates[term]));
  return terms.empty() ? "none" : fmt::format("{}", fmt::join(terms, ", "));
}

/// Empty if there is no surface.
std::string describe_surface(const Summary& summary, const std::vector<Range>& sides)
{
  const auto lowest = std::min_element(
      sides.begin(), sides.end(), [](const Range& a, const Range& b) { return a.lower < b.lower; });
  const auto highest = std::max_element(
      sides.begin(), sides.end(), [](const Range& a, const Range& b) { return a.upper < b.upper; });
  if (sides.empty() || lowest->empty())
    return {};
  return fmt::format("at the end, lowest {:.8g} on {}, highest {:.8g} on {}", lowest->lower,
                     summary.side_names[lowest - sides.begin()], highest->upper,
                     summary.side_names[highest - sides.begin()]);
}

} // namespace

Terminal::Terminal(const bool is_quiet, std::function<void(double)> listener)
    // Under mpirun, standard output is a terminal even when it ends in a file.
    : is_silent_(is_quiet || !parallel::is_root()),
      is_interactive_(isatty(STDOUT_FILENO) != 0 && std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr),
      listener_(std::move(listener))
{
}

Terminal::~Terminal()
{
  clear_progress();
}

void Terminal::clear_progress()
{
  if (std::exchange(shows_progress_, false)) {
    std::fputs("\r\033[K", stdout);
    std::fflush(stdout);
  }
}

void Terminal::print(const std::string& line)
{
  if (is_silent_)
    return;
  clear_progress();
  std::puts(line.c_str());
  std::fflush(stdout);
}

void Terminal::warn(const std::string& text)
{
  clear_progress();
  if (parallel::is_root())
    print_warning(text);
}

void Terminal::item(const std::string& label, const std::string& text)
{
  print(fmt::format("  {:<12}{}", label, text));
}

void Terminal::items(const std::string& label, const std::vector<std::string>& lines)
{
  for (Index i = 0; i < size_of(lines); ++i)
    item(i == 0 ? label : "", lines[i]);
}

void Terminal::show_new_reasons(const Simulation& simulation)
{
  has_shown_reason_.resize(simulation.quantities().size());
  for (Index k = 0; k < size_of(has_shown_reason_); ++k)
    for (const int side : {0, 1})
      if (const std::string& reason = simulation.quantities()[k]->bounds().reasons()[side];
          !reason.empty() && !std::exchange(has_shown_reason_[k][side], true))
        item("", reason);
}

void Terminal::show_new_warnings(const Simulation& simulation)
{
  for (const std::string& warning : simulation.warnings())
    if (std::find(shown_warnings_.begin(), shown_warnings_.end(), warning) == shown_warnings_.end())
      warn(shown_warnings_.emplace_back(warning));
}

void Terminal::show_set_up(Simulation& simulation)
{
  const Case& input = simulation.input();
  const Quantity& quantity = simulation.quantity();
  print(fmt::format("Weir {}", version()));
  item("Mesh", describe_mesh(input, quantity.mesh()));
  if (input.problem().refinement.levels > 0)
    item("", describe_levels(input.problem(), quantity.mesh()));
  items("", input.report.mesh);
  items("Boundary", input.report.boundary);
  items(input.problem().has_darcy_flow() ? "Flow" : "Wells", input.report.flow);
  for (const std::vector<std::string>& table : input.report.tables)
    items("Table", table);
  items("Reactions", input.report.reactions);
  item("Scheme", describe_scheme(input, quantity.scheme()));
  item("Limiter", describe_limiter(input.limiter));
  std::vector<std::string> bounds;
  for (const Quantity* one : simulation.quantities())
    bounds.push_back((input.has_species() ? one->problem().name +
                                                (one->problem().is_mobile ? ": " : " (immobile): ")
                                          : "") +
                     describe_first_bounds(*one));
  items("Bounds", bounds);
  show_new_reasons(simulation);
  if (input.problem().project_velocity || simulation.flow().projection().largest_change() > 1e-12)
    item(
        "Velocity",
        fmt::format("projected, which changed it by {:.3g}% in the mean square and {:.3g}% at most",
                    100 * simulation.flow().projection().mean_change(),
                    100 * simulation.flow().projection().largest_change()));
  if (input.time.is_steady) {
    item("Time", fmt::format("steady, with tolerance {:g}", input.time.steady_tolerance));
    item("Method", "Newton-Krylov, after ordinary steps where it needs them");
  } else {
    item("Time", describe_steps(simulation));
    item("Method", describe_method(simulation));
    if (!input.reactions.empty() && (!input.time.method || input.time.method->is_explicit()))
      item("", "ark4 where the reactions are stiff");
  }
  for (const std::string& warning : advice(simulation))
    warn(warning);
  show_new_warnings(simulation);
  print("");
}

void Terminal::show_progress(Simulation& simulation, const StepReport& report)
{
  show_new_warnings(simulation);
  if (const Range& span = simulation.input().time.span; listener_ && running_.seconds() > 0.2) {
    running_.lap();
    listener_((report.end - span.lower) / span.width());
  }
  if (is_silent_)
    return;
  show_new_reasons(simulation);
  if (!time_left_) {
    const TimeSettings& time = simulation.input().time;
    time_left_.emplace(Range{report.end, time.span.upper}, time.step.has_value());
    running_.lap();
    next_update_ = is_interactive_ ? 0.1 : 0.5;
  }
  const double seconds = running_.seconds();
  time_left_->record(seconds, report.end);
  if (seconds < next_update_)
    return;
  next_update_ = seconds + (is_interactive_ ? 0.1 : std::clamp(seconds, 1.0, 60.0));

  const std::string line = simulation.steady_solver() != nullptr
                               ? steady_progress(simulation)
                               : step_progress(simulation, report, time_left_->seconds());
  std::printf(is_interactive_ ? "\r%s\033[K" : "%s\n", line.c_str());
  std::fflush(stdout);
  shows_progress_ = is_interactive_;
}

void Terminal::show_outcome(const Summary& summary, const Outcome& outcome)
{
  if (summary.progress.steps > 0)
    item("Range", fmt::format("{:.8g} to {:.8g}; bounds: {}", outcome.range.lower,
                              outcome.range.upper, describe_bounds(outcome.bounds)));
  if (const std::string surface = describe_surface(summary, outcome.surface); !surface.empty())
    item("Surface", surface);
  item("Mass", fmt::format("{:.8g} to {:.8g}; mass defect {:.2g}", outcome.mass_initial,
                           outcome.mass_final, outcome.mass_defect));
  if (summary.status == Status::steady && outcome.rates)
    item("Inflow rate", describe_rates(summary.side_names, *outcome.rates));
  std::vector<std::string> wells;
  for (const auto& [name, amount] : outcome.wells)
    wells.push_back(fmt::format("{} {} {:.8g}{}", name, amount < 0 ? "took" : "added",
                                std::abs(amount), summary.is_steady_run ? " per time" : ""));
  items("Wells", wells);
  wells.clear();
  for (const auto& [name, amount] : outcome.packages)
    wells.push_back(
        fmt::format("{} {} {:.8g}", name, amount < 0 ? "took" : "added", std::abs(amount)));
  items("Packages", wells);
  if (outcome.released)
    item("Released", fmt::format("{:.8g} with the fluid's storage", *outcome.released));
  if (const std::optional<ErrorNorms>& error = outcome.error)
    item("Error", fmt::format("L1 {:.3e}, L2 {:.3e}, Linf {:.3e}, E1 {:.3e}", error->l1, error->l2,
                              error->linf, error->e1));
}

void Terminal::show_result(const Summary& summary, const std::filesystem::path& folder)
{
  const Progress& progress = summary.progress;
  const char* verdict = summary.status == Status::steady        ? "Steady"
                        : summary.status == Status::interrupted ? "Interrupted"
                                                                : "Finished";
  const Seconds& seconds = summary.seconds;
  const std::string took = duration(seconds.setup + seconds.stepping + seconds.output);
  if (summary.is_steady_run)
    print(fmt::format("{} after {} in {}", verdict, counted(progress.steps, "iteration"), took));
  else
    print(fmt::format("{} at t = {} after {} ({} implicit, {} rejected) in {}", verdict,
                      describe_time(progress.time, summary.start, 12),
                      counted(progress.steps, "step"), progress.implicit_steps,
                      progress.rejected_steps, took));
  if (summary.species.empty())
    show_outcome(summary, summary);
  for (const Outcome& outcome : summary.species) {
    print(outcome.name);
    show_outcome(summary, outcome);
  }
  if (!summary.species.empty())
    print("");
  std::vector<std::string> extents;
  for (const auto& [name, extent] : summary.reactions)
    extents.push_back(
        fmt::format("{} {:.8g}{}", name, extent, summary.is_steady_run ? " per time" : ""));
  items("Reactions", extents);
  if (const std::optional<Outcome>& fluid = summary.fluid;
      fluid && fluid->mass_final != fluid->mass_initial)
    item("Fluid", fmt::format("its storage changed by {:.8g}; defect {:.2g}",
                              fluid->mass_final - fluid->mass_initial, fluid->mass_defect));
  if (const std::optional<LevelHistory>& levels = summary.levels)
    item("Cells",
         fmt::format("{} by level; {} at most; {} of the mesh", fmt::join(levels->cells, " + "),
                     levels->most_cells, counted(levels->changes, "change")));
  if (progress.degraded_steps > 0)
    item("Degraded", fmt::format("{} of {} could not be solved as asked, and took another bounded, "
                                 "conservative flux. A smaller Time/Step, or auto, avoids this.",
                                 progress.degraded_steps, counted(progress.steps, "step")));
  item("Files", (folder / "").string());
  if (summary.status == Status::interrupted)
    item("", "Continue from the checkpoint with --resume.");
}

} // namespace weir
