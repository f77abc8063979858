#include "weir/input/values.h"

#include "weir/base/text.h"
#include "weir/formula/field.h"
#include "weir/problem/reaction.h"

#include <fmt/format.h>

namespace weir {

Values::Values(const CaseFile& file) : file_(&file)
{
  for (const auto& [name, setting] : file.constants())
    scope_.define(name, parse_number(setting.text, scope_, setting.origin), setting.origin);
  for (const auto& [name, text] : file.definitions()) {
    const Origin place = origin_of_definition(name);
    std::optional<Expression> constant;
    try {
      constant = parse_formula(text, scope_, 0, place).expression;
    } catch (const Failure&) {
      // If it is at fault, and not merely no constant, `define_formulas` says so.
      waiting_definitions_.emplace_back(name, text);
    }
    // A trial, so that a name that is taken is refused before it hides the one that has it.
    Scope(scope_).define(name, 0, place);
    if (constant)
      scope_.define(name, *constant, place);
    else
      scope_.broken.emplace(name, input_error(place, "this is used where only a constant can be, "
                                                     "or before it is defined."));
  }
}

Values::Values(const Values& common, const CaseFile& view, const Index species)
    : file_(&view), scope_(common.scope_)
{
  for (auto& [name, meaning] : scope_.names)
    meaning = with_species_as(meaning, [&](const Index other) {
      return other == species ? Expression::of_variable(variable::u) : species_variable(other);
    });
}

Origin Values::origin_of_definition(const std::string& name) const
{
  Origin place = origin("Definitions");
  place.entry += '/' + name.substr(0, 100);
  return place;
}

void Values::define_formulas()
{
  for (const auto& [name, text] : std::exchange(waiting_definitions_, {})) {
    const Origin place = origin_of_definition(name);
    scope_.define(
        name,
        parse_formula(text, scope_, on::state | on::position | on::time | on::species, place)
            .expression,
        place);
    scope_.broken.erase(name);
  }
}

bool Values::is(const std::string& path, const std::string& word) const
{
  return canonical(text(path)) == word;
}

void Values::require(const bool condition, const std::string& path, const std::string& cause) const
{
  if (!condition)
    throw input_error(origin(path), cause);
}

const std::string& Values::required_text(const std::string& path) const
{
  require(!text(path).empty(), path, "this entry needs a value.");
  return text(path);
}

double Values::number(const std::string& path) const
{
  return parse_number(required_text(path), scope_, origin(path));
}

double Values::positive(const std::string& path) const
{
  const double value = number(path);
  require(value > 0, path, fmt::format("must be positive, but is {}.", value));
  return value;
}

double Values::not_negative(const std::string& path) const
{
  const double value = number(path);
  require(value >= 0, path, fmt::format("must not be negative, but is {}.", value));
  return value;
}

Vector Values::numbers_in(const std::string& list, const std::string& path) const
{
  require(list.find(';') == std::string::npos, path, "separate the numbers with commas, not ';'.");
  Vector values;
  for (const std::string& part : split_list(list, ','))
    values.push_back(parse_number(part, scope_, origin(path)));
  return values;
}

Vector Values::numbers(const std::string& path) const
{
  return numbers_in(text(path), path);
}

std::vector<Vector> Values::rows(const std::string& path) const
{
  std::vector<Vector> all;
  for (const std::string& row : split_list(text(path), ';'))
    if (!row.empty())
      all.push_back(numbers_in(row, path));
  return all;
}

Formula Values::formula(const std::string& path, const Dependence allowed) const
{
  return parse_formula(required_text(path), scope_, allowed, origin(path));
}

std::vector<Formula> Values::formulas(const std::string& path, const Dependence allowed) const
{
  std::vector<Formula> given;
  for (const std::string& part : split_list(required_text(path), ';'))
    given.push_back(parse_formula(part, scope_, allowed, origin(path)));
  return given;
}

Tensor Values::tensor(const std::string& path, const Dependence allowed,
                      std::vector<Requirement>& requirements) const
{
  std::vector<Formula> given = formulas(path, allowed);
  const Index dimension = scope_.dimension;
  require(given.size() == 1 || size_of(given) == dimension ||
              size_of(given) == dimension * dimension,
          path,
          fmt::format("{} components for a {}D mesh. Give one, one per direction, or a tensor row "
                      "by row, separated by ';'.",
                      given.size(), dimension));
  for (Formula& formula : given)
    formula.expression = resampled(formula.expression, on::position, false);
  return make_tensor(given, scope_.dimension, requirements);
}

std::array<Formula, 3> Values::components(const std::string& path, const Dependence allowed) const
{
  std::vector<Formula> given = formulas(path, allowed);
  if (given.size() == 1 && given[0].expression.is(0))
    given.resize(scope_.dimension, Formula(given[0]));
  require(size_of(given) == scope_.dimension, path,
          fmt::format("{} component{} for a {}D mesh. Give one per direction, separated by ';'.",
                      given.size(), given.size() == 1 ? "" : "s", scope_.dimension));
  std::array<Formula, 3> all;
  std::copy(given.begin(), given.end(), all.begin());
  return all;
}

} // namespace weir
