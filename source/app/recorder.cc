#include "weir/app/recorder.h"

#include "weir/app/identity.h"
#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/base/text.h"

#include <fmt/ranges.h>

namespace weir {
namespace {

/// In the state of a checkpoint that a new run may discard although its run is unfinished.
const char* const replaceable = "replaceable";

/// The budget's terms in the order of their columns, in which groups come last.
std::vector<Index> budget_columns(const std::vector<std::string>& side_names)
{
  std::vector<Index> terms;
  for (Index side = 0; side < size_of(side_names); ++side)
    if (!side_names[side].empty())
      terms.push_back(side);
  terms.insert(std::lower_bound(terms.begin(), terms.end(), first_group_side), size_of(side_names));
  return terms;
}

std::string statistics_header(const std::vector<std::string>& side_names)
{
  std::string header = "step,time,dt,minimum,maximum,mass,mass_defect,"
                       "stage_iterations,low_order_iterations,limiter_iterations";
  for (const Index term : budget_columns(side_names)) {
    std::string name = term == size_of(side_names) ? "source" : "inflow_" + side_names[term];
    std::replace(name.begin(), name.end(), ',', '_');
    header += ',' + name;
  }
  return header;
}

std::string probes_header(const std::vector<std::string>& names)
{
  return fmt::format("time,{}", fmt::join(names, ","));
}

} // namespace

Recorder::Recorder(Simulation& simulation, OutputFolder& folder)
    : simulation_(&simulation), folder_(&folder),
      snapshots_(simulation.space().mesh, simulation.input().output.formats, folder),
      checkpoints_(folder),
      statistics_("statistics.csv", statistics_header(simulation.input().problem.side_names)),
      probes_("probes.csv", probes_header(simulation.input().output.probe_names)),
      budget_columns_(budget_columns(simulation.input().problem.side_names))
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
    for (const std::filesystem::path& field : file.field_files())
      if (folder.lists(field))
        throw input_error(file["Equation/Field files"].origin,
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
    if (simulation_->probes().count() > 0)
      probes_.open(*folder_);
  });
  if (resumed_at_)
    return;
  StepReport start;
  start.end = simulation_->progress().time;
  start.range = parallel::hull(range_of(simulation_->space().mesh.cells(), simulation_->space().u));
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
  check_identity(search.header->identity, simulation_->input().identity, simulation_->input().file);

  Archive archive(search.header->state);
  serialise(archive);
  const double time = simulation_->progress().time;
  if (time > simulation_->input().time.span.upper)
    throw input_error(simulation_->input().file["Time/End"].origin,
                      fmt::format("cannot resume, as the checkpoint is already at t = {}.", time));
  checkpoints_.read_field(simulation_->space().mesh, simulation_->space().u);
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
  statistics_.add_row(row_.data(), size_of(row_));

  if (simulation_->probes().count() > 0 && is_probe_time(report.end)) {
    const Vector& values = simulation_->probes().measure(simulation_->space().u);
    row_ = {report.end};
    row_.insert(row_.end(), values.begin(), values.end());
    probes_.add_row(row_.data(), size_of(row_));
  }
  if (simulation_->schedule().is_output(report.end)) {
    flush();
    snapshots_.write(simulation_->space().u, report.end);
  }
}

void Recorder::flush()
{
  parallel::on_root([&] {
    statistics_.flush();
    probes_.flush();
  });
}

void Recorder::serialise(Archive& archive)
{
  simulation_->serialise(archive);
  snapshots_.serialise(archive);
  statistics_.serialise(archive);
  probes_.serialise(archive);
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
    statistics_.sync();
    probes_.sync();
  });
  Archive archive;
  serialise(archive);
  state.insert(archive.entries().begin(), archive.entries().end());
  checkpoints_.write({simulation_->input().identity, state}, simulation_->space().mesh,
                     simulation_->space().u);
  has_checkpoint_ = true;
}

void Recorder::finish()
{
  snapshots_.write(simulation_->space().u, simulation_->progress().time);
  parallel::on_root([&] {
    statistics_.close();
    probes_.close();
  });
  checkpoint();
}

void Recorder::write_summary(const Summary& summary)
{
  if (parallel::is_root()) {
    write_whole_file(folder_->claim("summary.json"), summary.json());
    statistics_.flush();
    probes_.flush();
  }
}

} // namespace weir
