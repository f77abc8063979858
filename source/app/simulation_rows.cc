#include "weir/app/simulation.h"

namespace weir {

bool Simulation::has_head_probes() const
{
  return engine().head_probes && !input_.output.probes.empty();
}

PointRow Simulation::present_row()
{
  PointRow row{progress_.time, {}, {}, {}};
  for (Index k = 0; k < size_of(quantities()) && !input_.output.probes.empty(); ++k)
    row.probes.push_back(probe(k));
  if (has_head_probes())
    row.heads = engine().head_probes->measure(head());
  for (Index k = 0; k < size_of(quantities()) && flow().supply().count() > 0; ++k) {
    show_contents();
    observer(k).rates.measure_wells(time_of_data(), quantities()[k]->values(),
                                    row.wells.emplace_back());
  }
  return row;
}

/// At a node of the last step's dense output.
PointRow Simulation::row_within(const Step& step, const int node)
{
  const DenseOutput& dense = integrator().dense_output();
  PointRow row{step.time(1.0 * node / DenseOutput::nodes), {}, {}, {}};
  for (Index k = 0; k < size_of(quantities()); ++k) {
    Quantity& one = *quantities()[k];
    Vector u = dense.samples(k)[node];
    if (flow().supply().count() > 0)
      observer(k).rates.measure_wells(row.time, u, row.wells.emplace_back(), node);
    if (!input_.output.probes.empty())
      row.probes.push_back(
          engine().observers[k].probes.measure(one.at(row.time), one.averages_of_values(u)));
  }
  if (has_head_probes())
    row.heads = engine().head_probes->measure(flow().carrier() != nullptr
                                                  ? dense.samples(size_of(quantities()))[node]
                                                  : flow().head(row.time));
  return row;
}

void Simulation::find_passed_rows(const StepReport& report)
{
  passed_rows_.clear();
  const Vector times = schedule_.rows_within(report.step.start, report.end);
  if (times.empty())
    return;
  // A step without dense output has been prolonged, as its state is at rest.
  std::array<PointRow, DenseOutput::nodes + 1> nodes;
  nodes.fill(present_row());
  for (int node = 0; node < DenseOutput::nodes && integrator().dense_output().is_on(); ++node)
    nodes[node] = row_within(report.step, node);

  for (const double t : times) {
    PointRow& row = passed_rows_.emplace_back(nodes[0]);
    row.time = t;
    const auto interpolate = [&](const auto& part_of) {
      for (Index i = 0; i < size_of(part_of(row)); ++i)
        part_of(row)[i] = interpolate_in_step({part_of(nodes[0])[i], part_of(nodes[1])[i],
                                               part_of(nodes[2])[i], part_of(nodes[3])[i]},
                                              (t - report.step.start) / report.step.size);
    };
    for (Index k = 0; k < size_of(row.probes); ++k)
      interpolate([k](PointRow& own) -> Vector& { return own.probes[k]; });
    for (Index k = 0; k < size_of(row.wells); ++k)
      interpolate([k](PointRow& own) -> Vector& { return own.wells[k]; });
    interpolate([](PointRow& own) -> Vector& { return own.heads; });
  }
}

} // namespace weir
