#include "weir/problem/boundary.h"

#include "weir/base/text.h"
#include "weir/formula/field.h"

#include <fmt/format.h>

namespace weir {
namespace {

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
  if (is_for_flow)
    clause.kind = std::array{
        BoundaryKind::value, BoundaryKind::flux,
        BoundaryKind::wall}[find_name(name, {"head", "flux", "wall"}, "boundary kind", origin)];
  else
    clause.kind = static_cast<BoundaryKind>(find_name(
        name, {"periodic", "value", "wall", "outflow", "open", "flux"}, "boundary kind", origin));
  const bool is_flux = clause.kind == BoundaryKind::flux;
  const bool needs_data = clause.carries_value() || is_flux;
  if (needs_data && colon == std::string::npos)
    throw input_error(origin, fmt::format("'{0}' needs a formula, as in '{0}: 1'.", name));
  if (!needs_data && colon != std::string::npos)
    throw input_error(origin, fmt::format("'{}' takes no formula.", name));
  if (needs_data)
    clause.data.expression =
        resampled(formula(head.substr(colon + 1),
                          on::position | on::time | (is_flux && !is_for_flow ? on::state : 0)),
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
    if (condition.back().kind == BoundaryKind::periodic && (!is_complete || condition.size() > 1))
      throw input_error(origin, "'periodic' cannot apply to a part of a side.");
  }
  if (condition.empty())
    throw input_error(origin, "expected a boundary kind such as 'wall' or 'value: 1'.");
  return condition;
}

} // namespace weir
