#include "weir/problem/boundary.h"

#include "weir/base/text.h"
#include "weir/formula/field.h"

#include <fmt/format.h>

namespace weir {
namespace {

using Data = BoundaryRule::Data;
using Kinds = std::vector<std::pair<std::string, BoundaryRule>>;

const Kinds transport_kinds{{"periodic", {Data::none, false, false, true}},
                            {"value", value_rule},
                            {"wall", wall_rule},
                            {"outflow", {Data::none, true}},
                            {"open", {Data::value, true}},
                            {"flux", {Data::flux}}};
const Kinds flow_kinds{{"head", value_rule}, {"flux", {Data::flux}}, {"wall", wall_rule}};

BoundaryRule rule_named(const std::string& name, const Kinds& kinds, const Origin& origin)
{
  std::vector<std::string> names;
  for (const auto& kind : kinds)
    names.push_back(kind.first);
  return kinds[find_name(name, names, "boundary kind", origin)].second;
}

/// The position of `word` in `text` as a whole word, or the end of the text.
std::size_t find_word(const std::string& text, const std::string& word)
{
  const auto joins = [&](const std::size_t i) {
    return i < text.size() && is_identifier(std::string("_") + text[i]);
  };
  for (std::size_t at = text.find(word); at != std::string::npos; at = text.find(word, at + 1))
    if (!joins(at - 1) && !joins(at + word.size()))
      return at;
  return text.size();
}

BoundaryClause parse_clause(const std::string& text, const Scope& scope, const Origin& origin,
                            const bool is_for_flow)
{
  const std::string keyword = "where";
  const std::size_t where = find_word(lower_case(text), keyword);
  const std::string head = text.substr(0, where);
  const std::size_t colon = head.find(':');
  const std::string name = canonical(head.substr(0, colon));
  const auto formula = [&](const std::string& part, const Dependence allowed) {
    return parse_formula(std::string(trimmed(part)), scope, allowed, origin).expression;
  };

  BoundaryClause clause;
  clause.data.origin = origin;
  clause.rule = rule_named(name, is_for_flow ? flow_kinds : transport_kinds, origin);
  const bool needs_data = clause.rule.data != Data::none;
  if (needs_data && colon == std::string::npos)
    throw input_error(origin, fmt::format("'{0}' needs a formula, as in '{0}: 1'.", name));
  if (!needs_data && colon != std::string::npos)
    throw input_error(origin, fmt::format("'{}' takes no formula.", name));
  if (needs_data)
    clause.data.expression = resampled(
        formula(head.substr(colon + 1),
                on::position | on::time | (clause.adds_flux() ? on::state | on::species : 0)),
        on::position, false);
  if (where < text.size())
    clause.where = formula(text.substr(where + keyword.size()), on::position);
  return clause;
}

} // namespace

BoundaryCondition parse_boundary_condition(const std::string& text, const Scope& scope,
                                           const Origin& origin, const bool is_for_flow)
{
  BoundaryCondition condition;
  bool is_complete = false;
  for (const std::string& part : split_list(text, ';')) {
    if (part.empty())
      continue;
    if (is_complete)
      throw input_error(origin, fmt::format("'{}' can never apply: the clause before it has no "
                                            "'where'.",
                                            part.substr(0, 100)));
    condition.push_back(parse_clause(part, scope, origin, is_for_flow));
    is_complete = find_word(lower_case(part), "where") == part.size();
    if (condition.back().rule.is_periodic && (!is_complete || condition.size() > 1))
      throw input_error(origin, "'periodic' cannot apply to a part of a side.");
  }
  if (condition.empty())
    throw input_error(origin, "expected a boundary kind such as 'wall' or 'value: 1'.");
  return condition;
}

} // namespace weir
