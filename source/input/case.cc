#include "weir/input/case.h"

#include "weir/base/limits.h"
#include "weir/base/parallel.h"
#include "weir/base/text.h"
#include "weir/input/identity.h"

#include "weir/flow/modflow/model.h"
#include "weir/formula/calculus.h"
#include "weir/formula/field.h"
#include "weir/steady/steady_search.h"
#include <fmt/format.h>

namespace weir {
namespace {

/// Whether it takes part in a reaction whose rate needs two species to meet.
bool reacts_by_mixing(const Model& model, const Index species)
{
  return std::any_of(model.reactions.begin(), model.reactions.end(), [&](const Reaction& reaction) {
    const Expression& rate = reaction.rate.expression;
    const std::vector<Index> named = species_in(rate);
    return reaction.coefficient_of(species) != 0 &&
           std::count_if(named.begin(), named.end(),
                         [](const Index number) { return number < head_number; }) > 1 &&
           !is_affine_in_state(without_species(rate));
  });
}

Scheme read_scheme(const Values& values, const Model& model, const Index species,
                   const TimeSettings& time, const LimiterSettings& limiter)
{
  const Problem& problem = model.problems[species];
  Scheme scheme{values.choice<Reconstruction>("Scheme/Reconstruction"),
                values.choice<Weights>("Scheme/Weights"),
                values.choice<DiffusiveFlux>("Scheme/Diffusive flux"),
                values.choice<FaceQuadrature>("Scheme/Face quadrature")};
  // A nonlinear reconstruction would mix the species where they meet in a kink. Under a linear one,
  // what the reactions conserve moves as a tracer does.
  if (scheme.reconstruction == Reconstruction::automatic && scheme.weights == Weights::automatic &&
      limiter.has_local_bounds && problem.has_linear_transport() && problem.has_velocity() &&
      reacts_by_mixing(model, species))
    scheme.weights = Weights::linear;
  scheme.choose_for(problem, time.steady_tolerance > 0, limiter.has_local_bounds);
  values.require(
      problem.is_plain_box || !(scheme.is_mp() || scheme.is_weno()), "Scheme/Reconstruction",
      "this needs a Cartesian box without a mapping. Use auto, constant, or cweno2 to cweno4.");
  values.require(
      problem.is_plain_box || scheme.diffusive_flux == DiffusiveFlux::central,
      "Scheme/Diffusive flux",
      "'weno' needs a WENO reconstruction on a Cartesian box without a mapping. Use 'central'.");
  values.require(!scheme.is_mp() || scheme.diffusive_flux == DiffusiveFlux::central,
                 "Scheme/Diffusive flux", "'weno' needs a WENO reconstruction. Use 'central'.");
  return scheme;
}

LimiterSettings read_limiter(const Values& values)
{
  const double passes = values.number("Scheme/FCT passes");
  values.require(passes >= 1 && passes <= 1e6 && passes == std::round(passes), "Scheme/FCT passes",
                 "must be a whole number from 1 to a million.");
  const auto kind = values.choice<LimiterKind>("Scheme/Limiter");
  const bool is_local =
      values.is("Scheme/Bounds", "auto")
          ? kind == LimiterKind::minimal && !values.is("Scheme/Reconstruction", "constant")
          : values.is("Scheme/Bounds", "local");
  values.require(!is_local || kind != LimiterKind::none, "Scheme/Bounds",
                 "local bounds need a limiter, but Scheme/Limiter is none.");
  return {kind, static_cast<int>(passes), values.not_negative("Scheme/GMC gamma"),
          values.choice<StageBounds>("Scheme/Stage bounds"), is_local};
}

std::optional<Tableau> read_method(const Values& values, const LimiterSettings& limiter)
{
  const Index choice = values.file().choice("Time/Method");
  if (values.is("Time/Method", "custom"))
    return custom_tableau(values.rows("Time/Tableau A"), values.numbers("Time/Tableau b"),
                          values.origin("Time/Tableau A"), values.origin("Time/Tableau b"));
  for (const char* path : {"Time/Tableau A", "Time/Tableau b"})
    values.require(choice > 0 || values.text(path).empty(), path,
                   "a tableau needs 'Method = custom'.");
  values.require(!values.is("Time/Method", "rkc2") ||
                     limiter.stage_bounds != StageBounds::each_stage,
                 "Time/Method", "rkc2 cannot limit each stage. Choose another method.");
  if (choice > 0)
    return named_tableau(method_names()[choice - 1]);
  // Only extrapolation keeps such stages bounded at any step.
  if (limiter.stage_bounds == StageBounds::spatial)
    return named_tableau("iex4");
  return std::nullopt;
}

std::optional<double> read_step(const Values& values, const Problem& problem, const Range& span)
{
  const std::string path = "Time/Step";
  if (values.is(path, "auto"))
    return std::nullopt;
  Scope scope = values.scope();
  if (scope.names.count("h") != 0)
    scope.broken.emplace("h",
                         input_error(values.origin(path), "'h' is the cell width here, but also a "
                                                          "constant or field. Rename that."));
  const Formula formula = parse_formula(values.text(path), scope, on::width, values.origin(path));
  const double step = evaluate(formula.expression, {0, {}, 0, problem.smallest_width()});
  values.require(step > 0 && step < infinity, path,
                 fmt::format("must be positive and finite, but is {}.", step));
  values.require(step > 1e-14 * span.magnitude(), path,
                 fmt::format("{} is too small to advance the time in double precision.", step));
  return step;
}

/// Of the readings that a formula uses, none may be needed before the first or after the last.
void check_readings(const Formula& formula, const Range& span)
{
  for (const Expression& node : nodes_in_order(formula.expression)) {
    if (node->operation != Operation::field || !node.depends(on::time))
      continue;
    const Range known{node->field->times().front(), node->field->times().back()};
    const double rounding = 1e-12 * known.magnitude();
    if (!Range{known.lower - rounding, known.upper + rounding}.contains(span))
      throw input_error(
          formula.origin,
          fmt::format("the readings of {} cover t = {:.12g} to {:.12g}, but the run needs {:.12g} "
                      "to {:.12g}. Extend the table, or change Time/{}.",
                      node->field->name, known.lower, known.upper, span.lower, span.upper,
                      span.lower < known.lower - rounding ? "Start" : "End"));
  }
}

void adapt_to_steady(const std::vector<Formula>& data, TimeSettings& time)
{
  for (const Formula& formula : data)
    if (formula.expression.depends(on::time))
      throw input_error(formula.origin,
                        "this depends on t, which 'Time/End = steady' does not allow. "
                        "Give Time/End a late time and set Time/Steady tolerance instead.");
  if (time.steady_tolerance == 0)
    time.steady_tolerance = default_steady_tolerance;
  // Steps only show the way, for which this is enough.
  time.tolerance = 1e-3;
  time.method.reset();
  time.breakpoints.clear();
}

TimeSettings read_time(const Values& values, const Model& model, const LimiterSettings& limiter)
{
  TimeSettings time;
  time.is_steady = values.is("Time/End", "steady") && values.scope().names.count("steady") == 0;
  time.span.lower = values.number("Time/Start");
  time.span.upper = time.is_steady ? time.span.lower + endless_time : values.number("Time/End");
  values.require(!time.span.empty(), "Time/End",
                 fmt::format("{} is before the start, {}.", time.span.upper, time.span.lower));
  if (!time.is_steady)
    time.step = read_step(values, model.problem(), time.span);
  time.tolerance = values.number("Time/Tolerance");
  values.require(time.tolerance >= 1e-14 && time.tolerance <= 1, "Time/Tolerance",
                 "must be from 1e-14 to 1.");
  time.method = read_method(values, limiter);
  time.breakpoints = values.numbers("Time/Breakpoints");
  time.steady_tolerance = values.not_negative("Time/Steady tolerance");
  for (const Problem& problem : model.problems) {
    if (time.is_steady)
      adapt_to_steady(problem.data(), time);
    for (const Formula& formula : problem.data())
      check_readings(formula, time.span);
    check_readings(problem.initial_value, {time.span.lower, time.span.lower});
  }
  return time;
}

/// A steady run has no use for a storage, and a flow's stages need more of a method than the
/// transport's.
void fit_flow_to_time(const Values& values, const LimiterSettings& limiter, FlowData& flow,
                      TimeSettings& time)
{
  if (time.is_steady) {
    values.require(!(flow.model && flow.changes), "Time/End",
                   "MODFLOW's flow changes in time, so there is no steady state. Give a number.");
    flow.has_storage = false;
    flow.changes = flow.follows_species;
  }
  if (!flow.changes)
    return;
  if (flow.model)
    time.breakpoints.insert(time.breakpoints.end(), flow.model->ends().begin(),
                            flow.model->ends().end());
  values.require(limiter.stage_bounds == StageBounds::none, "Scheme/Stage bounds",
                 "the stages in a flow that changes cannot be bounded. Use none.");
  values.require(limiter.kind != LimiterKind::gmc, "Scheme/Limiter",
                 "gmc does not work in a flow that changes. Use minimal or fct.");
  if (!time.method)
    return;
  const Tableau& method = *time.method;
  values.require(!method.is_chebyshev, "Time/Method",
                 "rkc2 does not work in a flow that changes. Use auto.");
  values.require(!flow.has_storage || method.is_explicit() ||
                     (method.a.back() == method.b && (time.step || !method.error_weights.empty())),
                 "Time/Method",
                 "with Flow/Storage, an implicit method's last stage must end its step. Use auto, "
                 "esdirk2 or esdirk4, or backward-euler with a fixed step.");
}

SolverSettings read_solver(const Values& values)
{
  SolverSettings solver{values.choice<Jacobian>("Solver/Jacobian"),
                        values.choice<LinearMethod>("Solver/Linear solver"), std::nullopt};
  if (!values.is("Solver/Tolerance", "auto"))
    solver.tolerance = values.positive("Solver/Tolerance");
  return solver;
}

Formats read_formats(const Values& values, const int dimension)
{
  const std::string path = "Output/Formats";
  const std::vector<std::string> known{"auto", "none", "vtu", "csv", "ucn"};
  const std::vector<std::string> names = split_list(values.text(path), ',');
  values.require(!names.empty(), path, "this entry needs a value.");
  Formats formats;
  for (const std::string& name : names) {
    const std::string& format = known[find_name(name, known, "format", values.origin(path))];
    values.require(names.size() == 1 || format != "none", path,
                   "'none' cannot stand beside a format.");
    formats.ucn = formats.ucn || format == "ucn";
    formats.vtu = formats.vtu || format == "vtu" || format == "auto";
    formats.csv = formats.csv || format == "csv" || (format == "auto" && dimension == 1);
  }
  return formats;
}

/// The time between outputs of some `kind`; 0 if there is none.
double read_interval(const Values& values, const std::string& path, const Range& span,
                     const char* kind)
{
  const double interval = values.text(path).empty() ? 0 : values.not_negative(path);
  values.require(
      interval == 0 || span.width() <= limits::output_times * interval, path,
      fmt::format("this makes more than the limit of {} {}.", limits::output_times, kind));
  return interval;
}

void read_probes(const Values& values, const int dimension, OutputSettings& output)
{
  const std::string path = "Output/Probes";
  std::vector<std::string>& names = output.probe_names;
  for (std::string probe : split_list(values.text(path), ';')) {
    if (probe.empty())
      continue;
    std::string name = fmt::format("probe_{}", names.size() + 1);
    // A colon after a question mark belongs to a conditional.
    if (const std::size_t colon = probe.find(':'); colon < probe.find('?')) {
      name = unquoted(trimmed(probe.substr(0, colon)));
      probe.erase(0, colon + 1);
    }
    values.require(!name.empty() && name.find_first_of(",\"#") == std::string::npos, path,
                   fmt::format("'{}' cannot head a column. Name a point as in 'outlet: 1, 0.5', "
                               "and separate points with ';'.",
                               name));
    values.require(name != "time" && std::count(names.begin(), names.end(), name) == 0, path,
                   fmt::format("two columns of probes.csv would be named '{}'.", name));
    names.push_back(name);
    const Vector point = values.numbers_in(probe, path);
    values.require(
        size_of(point) == dimension, path,
        fmt::format("probe {} has {} coordinates on a {}D mesh. Separate points with ';'.",
                    names.size(), point.size(), dimension));
    std::copy(point.begin(), point.end(), output.probes.emplace_back().begin());
  }
}

OutputSettings read_output(const Values& values, const int dimension, const TimeSettings& time)
{
  const Range span = time.is_steady ? Range{} : time.span;
  OutputSettings output;
  output.interval = read_interval(values, "Output/Interval", span, "snapshots");
  output.times = values.numbers("Output/Times");
  output.formats = read_formats(values, dimension);
  read_probes(values, dimension, output);
  const bool has_packages = !values.text("Flow/Budget file").empty();
  const double probe_interval = read_interval(values, "Output/Probe interval", span, "rows");
  output.probe_interval =
      output.probes.empty() && values.file().wells().empty() && !has_packages ? 0 : probe_interval;
  if (!output.probes.empty() || !values.file().wells().empty() || has_packages)
    output.probe_times = values.numbers("Output/Probe times");
  output.checkpoint_interval = values.not_negative("Output/Checkpoint interval");
  if (time.is_steady) {
    output.interval = output.probe_interval = 0;
    output.times.clear();
    output.probe_times.clear();
  }
  return output;
}

} // namespace

int Case::halo() const
{
  int widest = 0;
  for (const Scheme& one : schemes)
    widest = std::max(widest, one.halo());
  return widest;
}

Case::Case(CaseFile case_file) : file(std::move(case_file))
{
  Values values(file);
  static_cast<Model&>(*this) = read_model(values, identity, report);
  limiter = read_limiter(values);
  time = read_time(values, *this, limiter);
  for (Problem& one : problems) {
    if (one.flow)
      fit_flow_to_time(values, limiter, *one.flow, time);
    const bool is_coupled = one.is_reactive() || one.has_partners();
    values.require(!one.is_reactive() || limiter.kind != LimiterKind::gmc, "Scheme/Limiter",
                   "gmc cannot limit reactions. Use minimal or fct.");
    values.require(!is_coupled || limiter.stage_bounds == StageBounds::none, "Scheme/Stage bounds",
                   "the stages of species that act on one another cannot be bounded. Use none.");
    // A steady state depends on the storage only if the amount decides it.
    if (time.is_steady && !one.has_fixed_supply() && reactions.empty() && !one.wet_capacity)
      one.has_nonlinear_storage = false;
    one.coordinates = values.choice<Coordinates>("Mesh/Coordinates");
    schemes.push_back(read_scheme(values, *this, size_of(schemes), time, limiter));
  }
  solver = read_solver(values);
  output = read_output(values, problem().grid.dimension, time);
  values.require(!output.formats.ucn || is_on_modflow_grid, "Output/Formats",
                 "ucn needs MODFLOW's grid file as Mesh/File.");
  if (output.formats.ucn)
    output.model_cells.emplace(modflow_grid.get(), *problem().cells);
  output.materials = MaterialIds(problem().cells.get());
  output.formats.csv_has_volumes =
      !(values.text("Mesh/File") + values.text("Mesh/Mapping")).empty() ||
      !values.is("Mesh/Coordinates", "cartesian") || problem().refinement.levels > 0;
  identify(values, "Time/Start", identity);
  identify(values, "Output/Probes", identity);
}

} // namespace weir
