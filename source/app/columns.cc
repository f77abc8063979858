#include "weir/app/columns.h"

namespace weir {

namespace {

std::string of_species(const std::string& name, const Problem& problem)
{
  return problem.name.empty() ? name : name + '.' + problem.name;
}

} // namespace

void Columns::add(std::string name, Reader reader)
{
  names_.push_back(std::move(name));
  readers_.push_back(std::move(reader));
}

/// The sides of a box, the source, the groups, the wells and the reactions.
void Columns::add_budget(const Problem& problem, const Index quantity, const bool has_changing_flow)
{
  const auto add_term = [&](const std::string& name, const Index term) {
    add(of_species(name, problem), [quantity, term](const Sample& now) {
      return now.simulation.observer(quantity).budget.totals()[term];
    });
  };
  const Index source = size_of(problem.side_names);
  for (Index side = 0; side <= source; ++side) {
    if (side == first_group_side)
      add_term("source", source);
    if (side < source && !problem.side_names[side].empty() && problem.is_mobile)
      add_term("inflow_" + problem.side_names[side], side);
  }
  for (Index well = 0; well < size_of(problem.wells); ++well)
    add_term((problem.wells[well].package_value ? "inflow_" : "well_") + problem.wells[well].name,
             source + 1 + well);
  Index next = source + 1 + size_of(problem.wells);
  if (problem.is_reactive())
    add_term("reacted", next++);
  if (has_changing_flow && (problem.is_mobile || problem.wet_capacity))
    add_term("released", next);
}

Columns Columns::of_statistics(const Case& input)
{
  Columns all;
  all.add("step",
          [](const Sample& now) { return static_cast<double>(now.simulation.progress().steps); });
  all.add("time", [](const Sample& now) { return now.report.end; });
  all.add("dt", [](const Sample& now) { return now.report.step.size; });
  for (Index k = 0; k < size_of(input.problems); ++k) {
    const Problem& problem = input.problems[k];
    const auto range = [k](const Sample& now) { return now.simulation.latest_range(k); };
    all.add(of_species("minimum", problem),
            [range](const Sample& now) { return range(now).lower; });
    all.add(of_species("maximum", problem),
            [range](const Sample& now) { return range(now).upper; });
    all.add(of_species("mass", problem),
            [k](const Sample& now) { return now.simulation.observer(k).budget.mass(); });
    all.add(of_species("mass_defect", problem),
            [k](const Sample& now) { return now.simulation.observer(k).budget.defect(); });
  }
  for (const auto& [name, count] : {std::pair("stage", &IterationCounts::stage),
                                    {"low_order", &IterationCounts::low_order},
                                    {"limiter", &IterationCounts::limiter}})
    all.add(std::string(name) + "_iterations", [member = count](const Sample& now) {
      return static_cast<double>(now.report.iterations.*member);
    });
  for (Index k = 0; k < size_of(input.problems); ++k)
    all.add_budget(input.problems[k], k, input.problem().has_changing_flow());
  for (Index r = 0; r < size_of(input.reactions); ++r)
    if (!input.reactions[r].is_source)
      all.add("reaction_" + input.reactions[r].name,
              [r](const Sample& now) { return now.simulation.extents()[r]; });
  if (input.problem().refinement.levels > 0)
    all.add("cells", [](const Sample& now) {
      return static_cast<double>(now.simulation.mesh().global_count());
    });
  return all;
}

void Columns::read(const Sample& sample, Vector& row) const
{
  row.clear();
  for (const Reader& reader : readers_)
    row.push_back(reader(sample));
}

std::vector<std::string> point_columns(const Case& input, const std::vector<std::string>& names,
                                       const bool only_mobile)
{
  std::vector<std::string> columns{"time"};
  for (const Problem& problem : input.problems)
    for (const std::string& name : names)
      if (problem.is_mobile || !only_mobile)
        columns.push_back(of_species(name, problem));
  return columns;
}

} // namespace weir
