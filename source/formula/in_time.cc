#include "weir/formula/in_time.h"

#include "weir/formula/calculus.h"
#include "weir/formula/field.h"

#include <unordered_set>

namespace weir {
namespace {

const CellValues* live_cells(const Expression& node)
{
  return node->field && node.depends(on::time) ? node->field->cells() : nullptr;
}

} // namespace

std::optional<Vector> linear_between(const Expression& root)
{
  Vector times;
  for (const Expression& node : nodes_in_order(root)) {
    const auto varies = [&](const int k) { return node->arguments[k].depends(on::time); };
    if (node->operation == Operation::field && node.depends(on::time)) {
      times.insert(times.end(), node->field->times().begin(), node->field->times().end());
      continue;
    }
    const bool is_linear = node->operation == Operation::add ||
                           node->operation == Operation::subtract ||
                           node->operation == Operation::variable || !node.depends(on::time) ||
                           (node->operation == Operation::multiply && !(varies(0) && varies(1))) ||
                           (node->operation == Operation::divide && !varies(1)) ||
                           (node->operation == Operation::select && !varies(0));
    if (!is_linear)
      return std::nullopt;
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

bool is_stepwise(const Expression& root)
{
  std::unordered_set<const Node*> gradual;
  const auto is_gradual = [&](const Expression& node) { return gradual.count(node.get()) > 0; };
  for (const Expression& node : nodes_in_order(root)) {
    const std::vector<Expression>& arguments = node->arguments;
    bool passes_on = std::any_of(arguments.begin() + (node->operation == Operation::select ? 1 : 0),
                                 arguments.end(), is_gradual);
    if (const CellValues* cells = live_cells(node))
      passes_on = !cells->is_velocity;
    else if (node->operation == Operation::field)
      passes_on = passes_on && (node->sampling.nearest & on::time) == 0;
    else if (node->operation == Operation::variable)
      passes_on = node.depends(on::time);
    else if (passes_on && node->operation != Operation::select) {
      // A comparison or a rounding has no slope.
      std::vector<Expression> probes = arguments;
      std::replace_if(probes.begin(), probes.end(), is_gradual,
                      Expression::of_variable(variable::u));
      passes_on = std::count_if(arguments.begin(), arguments.end(), is_gradual) > 1 ||
                  !state_derivative(node.with(probes)).is(0);
    }
    if (passes_on)
      gradual.insert(node.get());
  }
  return !is_gradual(root);
}

bool is_live(const Expression& root)
{
  const std::vector<Expression> nodes = nodes_in_order(root);
  return std::any_of(nodes.begin(), nodes.end(), live_cells);
}

Revision::Revision(const std::vector<Expression>& formulas)
{
  // Each stands for a field, and differs from all others.
  auto unknown = [count = 0]() mutable {
    return Expression::of_variable(variable::x) + static_cast<double>(++count);
  };
  for (const Expression& formula : formulas) {
    const Expression rest = rewritten(formula, [&](const Expression& node) {
      if (const CellValues* cells = live_cells(node)) {
        fields_.push_back(cells);
        return unknown();
      }
      if (!node->field || !node.depends(on::time) || (node->sampling.nearest & on::time) == 0)
        return node;
      // A table that holds each reading changes with the time of the last one.
      const Vector& times = node->field->times();
      const Field::Axes axes{Vector{0}, Vector{0}, Vector{0}, times};
      signals_.emplace_back(
          field_of(std::make_shared<Field>(axes, times, false), on::time, {on::time, false}));
      return unknown();
    });
    for (const Expression& part : largest_parts(rest, on::time, on::time))
      signals_.emplace_back(part);
  }
  last_.resize(signals_.size() + fields_.size());
}

bool Revision::has_changed(const double t)
{
  bool differs = std::exchange(is_new_, false);
  auto last = last_.begin();
  const auto compare = [&](const double value) {
    differs = std::exchange(*last++, value) != value || differs;
  };
  for (const Program& signal : signals_)
    compare(signal({0, {}, t}));
  for (const CellValues* field : fields_)
    compare(static_cast<double>(field->revision));
  return differs;
}

} // namespace weir
