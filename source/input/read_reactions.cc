#include "weir/input/read_reactions.h"

#include "weir/base/text.h"
#include "weir/formula/calculus.h"
#include "weir/formula/field.h"
#include "weir/formula/vocabulary.h"

#include <algorithm>
#include <cctype>
#include <fmt/format.h>

namespace weir {

namespace {

bool is_digit_at(const std::string& text, const std::size_t position)
{
  return position < text.size() && std::isdigit(static_cast<unsigned char>(text[position])) != 0;
}

/// Splits at each plus that is neither in brackets nor in a number's exponent.
std::vector<std::string> terms_of(const std::string& side)
{
  std::vector<std::string> terms;
  for (const std::string& part : split_list(side, '+')) {
    const std::string last = terms.empty() ? "" : lower_case(terms.back());
    const bool is_cut_number = last.size() > 1 && last.back() == 'e' &&
                               last.find_first_not_of("0123456789.") == last.size() - 1;
    if (is_cut_number && is_digit_at(part, 0))
      terms.back() += part;
    else
      terms.push_back(part);
  }
  return terms;
}

/// "2 A", "2A" or "(1 - f)*A".
Reaction::Change read_term(const Values& values, const std::string& term, const Origin& origin)
{
  std::size_t start = term.size();
  while (start > 0 && is_identifier(std::string("_") + term[start - 1]))
    --start;
  while (is_digit_at(term, start))
    ++start;
  const std::string name = term.substr(start);
  if (name.empty())
    throw input_error(
        origin, fmt::format("expected a species {}, as in '2 A + B -> C'.",
                            term.empty() ? "on both sides of each '+'"
                                         : fmt::format("at the end of '{}'", term.substr(0, 100))));
  const std::vector<std::string>& names = values.file().species();
  const auto known = std::find(names.begin(), names.end(), name);
  if (known == names.end())
    throw input_error(origin, fmt::format("unknown species '{}'.{}", name.substr(0, 100),
                                          names.empty() ? " Each needs a subsection of Species."
                                                        : suggestion(name, names)));

  std::string factor(trimmed(term.substr(0, start)));
  if (factor.size() > 1 && factor.back() == '*')
    factor.pop_back();
  if (std::count(names.begin(), names.end(), trimmed(factor)) != 0)
    throw input_error(origin, fmt::format("'{}' holds two species. Join them with '+'.", term));
  const double coefficient = factor.empty() ? 1 : parse_number(factor, values.scope(), origin);
  if (coefficient < 0)
    throw input_error(
        origin,
        fmt::format("the coefficient of {} is negative. Write it on the other side.", name));
  return {known - names.begin(), coefficient};
}

std::vector<Reaction::Change> read_changes(const Values& values, const std::string& path)
{
  const std::string& text = values.text(path);
  std::vector<std::string> sides;
  for (const std::string arrow : {"<->", "<=>", "->", "\u2192", "\u21cc"})
    if (const std::size_t at = text.find(arrow); sides.empty() && at != std::string::npos)
      sides = {text.substr(0, at), text.substr(at + arrow.size())};
  values.require(!sides.empty() && sides[1].find("->") == std::string::npos, path,
                 "an equation needs one arrow, as in '2 A + B -> C'. Either side may be empty.");

  std::map<Index, double> sums;
  for (const int side : {0, 1})
    for (const std::string& term : terms_of(trimmed(sides[side]) == "0" ? "" : sides[side])) {
      const auto [species, coefficient] = read_term(values, term, values.origin(path));
      sums[species] += side == 0 ? -coefficient : coefficient;
    }
  std::vector<Reaction::Change> changes;
  for (const auto& [species, coefficient] : sums)
    if (coefficient != 0)
      changes.push_back({species, coefficient});
  values.require(!sums.empty(), path, "this names no species.");
  return changes;
}

} // namespace

void define_species(Values& values)
{
  const std::vector<std::string>& names = values.file().species();
  for (Index species = 0; species < size_of(names); ++species) {
    const std::string& name = names[species];
    Origin origin = values.origin("Species/" + name + "/Mobile");
    origin.entry = "Species/" + name;
    const auto refuse_if = [&](const bool is_taken, const char* by) {
      if (is_taken)
        throw input_error(
            origin, fmt::format("the name '{}' is already taken by {}. Give the species another.",
                                name, by));
    };
    const auto is_among = [&](const std::vector<std::string>& others) {
      return std::count(others.begin(), others.end(), name) != 0;
    };
    refuse_if(is_among({"u", "x", "y", "z", "t"}), "a variable");
    refuse_if(find_callable(lower_case(name)) != nullptr, "a function");
    refuse_if(is_among({"head", "velocity", "velocity_x", "velocity_y", "velocity_z", "level",
                        "material_id", "volume"}) ||
                  std::any_of(names.begin(), names.end(),
                              [&](const std::string& other) { return other + "_flux" == name; }),
              "a column of the snapshots");
    const auto known = values.scope().names.find(name);
    const bool is_known = known != values.scope().names.end();
    refuse_if(lower_case(name) == "pi" || (is_known && known->second.is_constant()), "a constant");
    refuse_if(is_known || values.scope().broken.count(name) != 0,
              "a definition, a group or a field");
    values.scope().define(name, species_variable(species), origin);
  }
}

std::vector<Reaction> read_reactions(const Values& values, std::vector<Problem>& problems)
{
  std::vector<Reaction> reactions;
  for (const std::string& name : values.file().reactions()) {
    const std::string section = "Reactions/" + name + '/';
    std::vector<Reaction::Change> changes = read_changes(values, section + "Equation");
    Formula rate = values.formula(section + "Rate", on::species | on::position | on::time);
    rate.expression = resampled(rate.expression, on::position, false);
    reactions.push_back({name, std::move(changes), rate});
  }
  for (Index species = 0; species < size_of(problems); ++species)
    if (Formula& source = problems[species].source; names_species(source.expression)) {
      const Expression rate =
          substituted(std::exchange(source.expression, 0), variable::u, species_variable(species));
      reactions.push_back({problems[species].name, {{species, 1}}, {rate, source.origin}, true});
    }

  for (const Reaction& reaction : reactions)
    for (const Reaction::Change& change : reaction.changes)
      problems[change.species].rates.push_back(
          {without_species(reaction.rate.expression), reaction.rate.origin});
  return reactions;
}

} // namespace weir
