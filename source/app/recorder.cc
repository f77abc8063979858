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

std::vector<std::string> pumping_names(const Problem& problem)
{
  std::vector<std::string> names;
  for (const Well& well : problem.wells)
    if (well.takes_water)
      names.push_back(well.name);
  return names;
}

std::vector<std::string> after_time(std::vector<std::string> names)
{
  names.insert(names.begin(), "time");
  return names;
}

} // namespace

Recorder::Recorder(Simulation& simulation, OutputFolder& folder, const bool is_scratch)
    : simulation_(&simulation), folder_(&folder),
      snapshots_(simulation.input().output.formats,
                 simulation.input().problem().refinement.levels > 0, folder),
      checkpoints_(folder), columns_(Columns::of_statistics(simulation.input())),
      statistics_("statistics.csv", columns_.names()),
      probes_("probes.csv",
              point_columns(simulation.input(), simulation.input().output.probe_names, false)),
      wells_("wells.csv",
             point_columns(simulation.input(), pumping_names(simulation.input().problem()), true)),
      heads_("heads.csv", after_time(simulation.input().output.probe_names)),
      is_scratch_(is_scratch)
{
  for (const Problem& problem : simulation.input().problems)
    if (const std::optional<ModelCells>& cells = simulation.input().output.model_cells)
      model_files_.emplace_back(
          problem.name.empty() ? "solution.ucn" : "solution." + problem.name + ".ucn", *cells);
}

bool Recorder::has_wells() const
{
  return !pumping_names(simulation_->input().problem()).empty();
}

bool Recorder::has_heads() const
{
  const Problem& problem = simulation_->input().problem();
  return problem.has_darcy_flow() && problem.flow->has_head &&
         !simulation_->input().output.probes.empty();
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
    if (has_wells())
      wells_.open(*folder_);
    if (has_heads())
      heads_.open(*folder_);
  });
  if (resumed_at_)
    return;
  StepReport start;
  start.step.start = -infinity;
  start.end = simulation_->progress().time;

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
  const bool has_local_bounds =
      checkpoints_.read_fields(simulation_->mesh(), simulation_->state().fields());
  simulation_->state().adopt_fields();
  if (!has_local_bounds)
    for (Quantity* quantity : simulation_->quantities())
      if (LocalBounds* local = quantity->local_bounds())
        local->start(quantity->values(), quantity->ranges().bounds);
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

void Recorder::record(const StepReport& report)
{
  columns_.read({*simulation_, report}, row_);
  statistics_.add_row(row_.data(), size_of(row_));

  for (const PointRow& points : simulation_->passed_rows())
    record_points(points);
  if (simulation_->schedule().ends_in_row(report.step.start, report.end))
    record_points(simulation_->present_row());
  if (simulation_->schedule().is_output(report.end)) {
    flush();
    write_snapshot(report.end);
  }
}

void Recorder::record_points(const PointRow& points)
{
  const std::vector<Quantity*>& quantities = simulation_->quantities();
  const auto add_row = [&](Table& table, const bool is_kept) {
    if (is_kept)
      table.add_row(row_.data(), size_of(row_));
    row_ = {points.time};
  };
  row_ = {points.time};
  for (Index k = 0; k < size_of(points.probes); ++k)
    for (const double value : points.probes[k])
      row_.push_back(Probes::allowed(quantities[k]->ranges()).clamp(value));
  add_row(probes_, !points.probes.empty());

  row_.insert(row_.end(), points.heads.begin(), points.heads.end());
  add_row(heads_, has_heads());

  for (Index k = 0; k < size_of(points.wells); ++k)
    for (Index well = 0; well < size_of(points.wells[k]); ++well)
      if (quantities[k]->problem().wells[well].takes_water)
        row_.push_back(quantities[k]->ranges().bounds.clamp(points.wells[k][well]));
  add_row(wells_, !points.wells.empty());
}

void Recorder::write_snapshot(const double t)
{
  simulation_->show_contents();
  Quantity& quantity = simulation_->quantity();
  CellFields fields;
  for (Quantity* one : simulation_->quantities())
    fields.push_back({one->problem().symbol(), {&one->values()}, true, true});
  Vector head;
  CellVelocities velocity;
  if (quantity.problem().has_darcy_flow()) {
    head = simulation_->head();
    velocity =
        in_cells(quantity.mesh(), quantity.coefficients().velocity.at(simulation_->time_of_data()));
    const auto& [x, y, z] = velocity;
    if (quantity.problem().flow->has_head)
      fields.push_back({"head", {&head}});
    fields.push_back({"velocity", {&x, &y, &z}});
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
  std::vector<CellVelocities> fluxes(simulation_->quantities().size());
  for (Index k = 0; k < size_of(fluxes); ++k)
    if (const Problem& problem = simulation_->quantities()[k]->problem();
        output.formats.vtu && problem.has_diffusion()) {
      Vector by_face = simulation_->present_fluxes(k).face;
      assign_scaled(size_of(by_face), problem.fluid_capacity, by_face.data(), by_face.data());
      const auto& [x, y, z] = fluxes[k] = in_cells(quantity.mesh(), by_face);
      fields.push_back({problem.symbol() + "_flux", {&x, &y, &z}, false});
    }
  snapshots_.write(quantity.mesh(), fields, t);
  for (Index k = 0; k < size_of(model_files_); ++k)
    model_files_[k].add(*folder_, quantity.mesh(), *fields[k].components[0],
                        simulation_->quantities()[k]->balance().capacities(), t);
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
  if (has_wells())
    wells_.serialise(archive);
  if (has_heads())
    heads_.serialise(archive);
  for (ModelFile& file : model_files_)
    file.serialise(archive);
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
  if (is_scratch_)
    return;
  snapshots_.sync();
  for (const ModelFile& file : model_files_)
    file.sync(*folder_);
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
  if (is_scratch_)
    return flush();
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
