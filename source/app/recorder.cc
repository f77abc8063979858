#include "weir/app/recorder.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/base/text.h"
#include "weir/input/identity.h"
#include "weir/space/cell_velocity.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// In the state of a checkpoint that a new run may discard although its run is unfinished.
const char* const replaceable = "replaceable";

/// The budget's terms in the order of their columns, in which groups and then wells come last.
std::vector<Index> budget_columns(const Problem& problem)
{
  const Index source = size_of(problem.side_names);
  std::vector<Index> terms;
  for (Index term = 0; term <= source + size_of(problem.wells); ++term)
    if (term > source || (term < source && !problem.side_names[term].empty()))
      terms.push_back(term);
  terms.insert(std::lower_bound(terms.begin(), terms.end(), first_group_side), source);
  return terms;
}

std::vector<std::string> statistics_columns(const Problem& problem)
{
  std::vector<std::string> names = split_list("step,time,dt,minimum,maximum,mass,mass_defect,"
                                              "stage_iterations,low_order_iterations,"
                                              "limiter_iterations",
                                              ',');
  const Index source = size_of(problem.side_names);
  for (const Index term : budget_columns(problem))
    names.push_back(term > source    ? "well_" + problem.wells[term - source - 1].name
                    : term == source ? "source"
                                     : "inflow_" + problem.side_names[term]);
  if (problem.refinement.levels > 0)
    names.emplace_back("cells");
  return names;
}

std::vector<std::string> after_time(std::vector<std::string> names)
{
  names.insert(names.begin(), "time");
  return names;
}

} // namespace

Recorder::Recorder(Simulation& simulation, OutputFolder& folder)
    : simulation_(&simulation), folder_(&folder),
      snapshots_(simulation.input().output.formats,
                 simulation.input().problem.refinement.levels > 0, folder),
      checkpoints_(folder),
      statistics_("statistics.csv", statistics_columns(simulation.input().problem)),
      probes_("probes.csv", after_time(simulation.input().output.probe_names)),
      wells_("wells.csv", after_time(simulation.input().file.wells())),
      budget_columns_(budget_columns(simulation.input().problem))
{
}

void Recorder::clear(OutputFolder& folder, const CaseFile& file, const bool overwrite)
{
  if (!overwrite)
    if (const auto header = Checkpoints(folder).find().header) {
      bool is_complete = false;
      Archive(header->state)("complete", is_complete);
      if (!is_complete && header->state.count(replaceable) == 0)
        throw input_error({},
                          fmt::format("'{}' holds the checkpoint of an unfinished run. Continue it "
                                      "with --resume, or discard it with --overwrite.",
                                      folder.path().string()));
    }
  parallel::on_root([&] {
    std::vector<std::filesystem::path> inputs = file.field_files();
    inputs.push_back(file.mesh_file());
    for (const std::filesystem::path& field : inputs)
      if (folder.lists(field))
        throw input_error(
            file[field == inputs.back() ? "Mesh/File" : "Equation/Field files"].origin,
            fmt::format("this run would replace its own input '{}'. Copy that "
                        "elsewhere, or choose another folder with --output.",
                        field.string()));
    Checkpoints::adopt_any(folder);
    folder.remove_if([](const std::string& name) { return name != "parameters.prm"; });
    folder.remove_pictures();
  });
}

void Recorder::begin()
{
  parallel::on_root([&] {
    folder_->write_editable("parameters.prm", simulation_->input().file.as_text());
    statistics_.open(*folder_);
    if (!simulation_->input().output.probes.empty())
      probes_.open(*folder_);
    if (simulation_->flow().supply().count() > 0)
      wells_.open(*folder_);
  });
  if (resumed_at_)
    return;
  StepReport start;
  start.end = simulation_->progress().time;
  start.range =
      parallel::hull(range_of(simulation_->mesh().cells(), simulation_->quantity().values()));
  record(start);
}

bool Recorder::resume()
{
  const Checkpoints::Search search = checkpoints_.find();
  if (!search.header && !search.damage.empty())
    throw input_error({},
                      search.damage + "No whole checkpoint is left. Start anew with --overwrite.");
  if (!search.header)
    return false;
  const Case& input = simulation_->input();
  check_identity(search.header->version == 1
                     ? renewed_identity(search.header->identity, input.identity, input.file)
                     : search.header->identity,
                 input.identity, input.file);

  Archive archive(search.header->state);
  serialise(archive);
  const double time = simulation_->progress().time;
  if (time > simulation_->input().time.span.upper)
    throw input_error(simulation_->input().file["Time/End"].origin,
                      fmt::format("cannot resume, as the checkpoint is already at t = {}.", time));
  Quantity& quantity = simulation_->quantity();
  if (!checkpoints_.read_fields(quantity.mesh(), simulation_->state().fields()))
    quantity.local_bounds()->start(quantity.values(), quantity.ranges().bounds);
  if (!search.damage.empty() && parallel::is_root())
    print_warning(
        fmt::format("{}Falling back to the one before it, at t = {}.", search.damage, time));

  parallel::on_root(
      [&] { folder_->remove_if([](const std::string& name) { return name == "summary.json"; }); });
  snapshots_.discard_later_ones();
  resumed_at_ = time;
  has_checkpoint_ = true;
  return true;
}

bool Recorder::is_probe_time(const double t) const
{
  // An end time stands in for a multiple of the interval that round-off puts just after it. The
  // resumed run meets that multiple, which has its row already.
  const bool has_row = simulation_->input().output.probe_interval > 0 && resumed_at_ &&
                       t - *resumed_at_ <= 64 * epsilon * std::abs(t);
  return simulation_->schedule().is_probe_time(t) && !has_row;
}

void Recorder::record(const StepReport& report)
{
  const Budget& budget = simulation_->budget();
  const auto number = [](const Index count) { return static_cast<double>(count); };
  row_ = {number(simulation_->progress().steps),
          report.end,
          report.step.size,
          report.range.lower,
          report.range.upper,
          budget.mass(),
          budget.defect(),
          number(report.iterations.stage),
          number(report.iterations.low_order),
          number(report.iterations.limiter)};
  for (const Index term : budget_columns_)
    row_.push_back(budget.totals()[term]);
  if (simulation_->input().problem.refinement.levels > 0)
    row_.push_back(number(simulation_->mesh().global_count()));
  statistics_.add_row(row_.data(), size_of(row_));

  if (is_probe_time(report.end))
    record_points(report.end);
  if (simulation_->schedule().is_output(report.end)) {
    flush();
    write_snapshot(report.end);
  }
}

void Recorder::record_points(const double t)
{
  Quantity& quantity = simulation_->quantity();
  const auto add_row = [&](Table& table, const Vector& values) {
    row_ = {t};
    row_.insert(row_.end(), values.begin(), values.end());
    table.add_row(row_.data(), size_of(row_));
  };
  if (!simulation_->input().output.probes.empty())
    add_row(probes_, simulation_->probe());
  if (simulation_->flow().supply().count() == 0)
    return;
  simulation_->rates().measure_wells(simulation_->time_of_data(), well_values_);
  for (double& value : well_values_)
    value = quantity.ranges().bounds.clamp(value);
  add_row(wells_, well_values_);
}

void Recorder::write_snapshot(const double t)
{
  Quantity& quantity = simulation_->quantity();
  CellFields fields{{"u", {&quantity.values()}}};
  Vector head;
  CellVelocities velocity;
  if (quantity.problem().has_darcy_flow()) {
    head = simulation_->flow().head(simulation_->time_of_data());
    velocity =
        in_cells(quantity.mesh(), quantity.coefficients().velocity.at(simulation_->time_of_data()));
    const auto& [x, y, z] = velocity;
    fields.insert(fields.end(), {{"head", {&head}}, {"velocity", {&x, &y, &z}}});
  }
  Vector levels;
  if (quantity.problem().refinement.levels > 0) {
    const Regions cells = quantity.mesh().cell_regions();
    levels.resize(cells.size);
    for (const Run& run : cells.runs)
      std::fill_n(&levels[run.first], run.count, cells.level(run.first));
    fields.push_back({"level", {&levels}});
  }
  const OutputSettings& output = simulation_->input().output;
  Vector materials;
  if (!output.materials.names().empty()) {
    materials = output.materials.on(quantity.mesh());
    fields.push_back({"material_id", {&materials}, false});
  }
  CellVelocities flux;
  if (output.formats.vtu && quantity.problem().has_diffusion()) {
    flux = in_cells(quantity.mesh(), simulation_->present_fluxes().face);
    const auto& [x, y, z] = flux;
    fields.push_back({"u_flux", {&x, &y, &z}, false});
  }
  snapshots_.write(quantity.mesh(), fields, t);
}

void Recorder::flush()
{
  parallel::on_root([&] {
    for (Table* table : tables())
      table->flush();
  });
}

void Recorder::serialise(Archive& archive)
{
  simulation_->serialise(archive);
  snapshots_.serialise(archive);
  statistics_.serialise(archive);
  probes_.serialise(archive);
  if (simulation_->flow().supply().count() > 0)
    wells_.serialise(archive);
  bool is_complete = simulation_->status() != Status::running;
  archive("complete", is_complete);
}

void Recorder::checkpoint()
{
  write_checkpoint({});
}

void Recorder::checkpoint_after_failure()
{
  // A run that fails early is usually mended and started again, which must not take --overwrite.
  write_checkpoint(has_checkpoint_ ? Archive::Entries{} : Archive::Entries{{replaceable, "1"}});
}

void Recorder::write_checkpoint(Archive::Entries state)
{
  snapshots_.sync();
  parallel::on_root([&] {
    for (Table* table : tables())
      table->sync();
  });
  Archive archive;
  serialise(archive);
  state.insert(archive.entries().begin(), archive.entries().end());
  const std::vector<Vector*> fields = simulation_->state().fields();
  checkpoints_.write({simulation_->input().identity, state, size_of(fields)}, simulation_->mesh(),
                     fields);
  has_checkpoint_ = true;
}

void Recorder::finish()
{
  write_snapshot(simulation_->progress().time);
  parallel::on_root([&] {
    for (Table* table : tables())
      table->close();
  });
  checkpoint();
}

void Recorder::write_summary(const Summary& summary)
{
  if (parallel::is_root()) {
    write_whole_file(folder_->claim("summary.json"), summary.json());
    for (Table* table : tables())
      table->flush();
  }
}

} // namespace weir
