#include "weir/formula/zones.h"

#include "weir/formula/field.h"
#include "weir/formula/functions.h"
#include "weir/formula/program.h"

namespace weir {
namespace {

/// So few cost little as they are written, and may then separate where their table would not.
constexpr Index few_fields = 8;

Zones* zones_of(const Expression& node)
{
  return node->field ? node->field->zones() : nullptr;
}

/// Rebuilds a tape's formula. `replace` gives what stands for an entry, if anything does.
template <typename Replace>
Expression rebuilt(const Tape& tape, const Replace& replace)
{
  std::vector<Expression> values;
  values.reserve(tape.entries.size());
  for (const auto& [node, at] : tape.entries) {
    if (std::optional<Expression> replacement = replace(size_of(values))) {
      values.push_back(std::move(*replacement));
      continue;
    }
    std::vector<Expression> arguments = node->arguments;
    for (Index k = 0; k < size_of(arguments); ++k)
      arguments[k] = values[at[k]];
    values.push_back(node.with(std::move(arguments)));
  }
  return values.back();
}

/// Whether the numbers in this argument decide where a formula switches or is defined. The searches
/// for such places need them as they are, since they cannot look into an opaque field.
bool is_decisive(const Expression& node, const Index argument)
{
  switch (node->operation) {
  case Operation::add:
  case Operation::subtract:
  case Operation::multiply:
  case Operation::divide: return false;
  case Operation::select: return argument == 0;
  case Operation::power: return argument == 1;
  case Operation::function:
    return node->function->shape == Shape::stairs || node->function->shape == Shape::vee ||
           (node->function->feature != Feature::none && node.depends(on::position | on::time));
  default: return true;
  }
}

/// What two formulas have in common if they differ only in numbers that may be looked up.
std::vector<std::uintptr_t> form_of(const Tape& tape)
{
  std::vector<std::uintptr_t> form;
  for (const auto& [node, at] : tape.entries) {
    form.insert(form.end(), {static_cast<std::uintptr_t>(node->operation),
                             static_cast<std::uintptr_t>(node->variable),
                             reinterpret_cast<std::uintptr_t>(node->function),
                             reinterpret_cast<std::uintptr_t>(node->field ? node.get() : nullptr)});
    for (Index k = 0; k < size_of(node->arguments); ++k)
      form.insert(form.end(), {static_cast<std::uintptr_t>(at[k]),
                               reinterpret_cast<std::uintptr_t>(
                                   is_decisive(node, k) ? node->arguments[k].get() : nullptr)});
  }
  return form;
}

/// One formula for the `members` of the zones, whose own have the same form.
Expression shared_form(Zones& zones, const std::vector<Tape>& by_zone,
                       const std::vector<Index>& members)
{
  const Tape& first = by_zone[members[0]];
  return rebuilt(first, [&](const Index entry) -> std::optional<Expression> {
    const Expression& own = first.entries[entry].node;
    const auto agrees = [&](const Index zone) { return by_zone[zone].entries[entry].node == own; };
    if (!own.is_constant() || std::all_of(members.begin(), members.end(), agrees))
      return std::nullopt;
    Vector values(zones.count(), own->value);
    for (const Index zone : members)
      values[zone] = by_zone[zone].entries[entry].node->value;
    return zones.field(values);
  });
}

} // namespace

Expression Zones::field(const Vector& values)
{
  std::weak_ptr<const Field>& known =
      fields_[{reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)}];
  std::shared_ptr<const Field> field = known.lock();
  if (!field)
    known = field = std::make_shared<Field>(shared_from_this(), values);
  return field_of(field, position_, {position_, false});
}

Expression tabulated_by_zone(const Expression& root)
{
  Zones* zones = nullptr;
  Index fields = 0;
  for (const Expression& node : nodes_in_order(root)) {
    zones = zones != nullptr ? zones : zones_of(node);
    fields += zones != nullptr && zones_of(node) == zones ? 1 : 0;
  }
  if (fields <= few_fields)
    return root;

  const Tape tape(root);
  const Expression zero = 0; // most are, and it takes a search to make one
  std::vector<Tape> by_zone;
  std::map<std::vector<std::uintptr_t>, Index> number_of_form;
  std::vector<std::vector<Index>> members; // in the zones' order, which all ranks share
  for (Index zone = 0; zone < zones->count(); ++zone) {
    by_zone.emplace_back(rebuilt(tape, [&](const Index entry) -> std::optional<Expression> {
      const Expression& node = tape.entries[entry].node;
      if (zones_of(node) != zones)
        return node.depends(on::position) ? std::nullopt : std::optional(node);
      const double value = node->field->tabulated(zone);
      return value == 0 ? zero : value;
    }));
    const Index form =
        number_of_form.emplace(form_of(by_zone.back()), members.size()).first->second;
    members.resize(number_of_form.size());
    members[form].push_back(zone);
  }
  if (2 * size_of(members) > fields)
    return root;

  Expression result = shared_form(*zones, by_zone, members[0]);
  for (Index form = 1; form < size_of(members); ++form) {
    Vector is_member(zones->count());
    for (const Index zone : members[form])
      is_member[zone] = 1;
    result = select(zones->field(is_member), shared_form(*zones, by_zone, members[form]), result);
  }
  return result;
}

} // namespace weir
