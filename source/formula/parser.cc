#include "weir/formula/parser.h"

#include "weir/base/limits.h"
#include "weir/base/text.h"
#include "weir/formula/vocabulary.h"
#include "weir/formula/zones.h"

#include <boost/spirit/home/x3.hpp>
#include <fmt/ranges.h>

#include <charconv>

namespace weir {
namespace {

namespace x3 = boost::spirit::x3;
using Token = boost::iterator_range<const char*>;

const std::vector<std::string> variable_names{"u", "x", "y", "z", "t", "h"};

/// Turns the tokens that the grammar meets into an expression, on a stack of operands.
class Builder
{
public:
  Builder(const std::string& text, const Scope& scope, const Dependence allowed,
          const Origin& origin)
      : text_(text), scope_(scope), allowed_(allowed), origin_(origin)
  {
  }

  void number(const Token token)
  {
    std::string digits = lower_case(spelling(token));
    std::replace(digits.begin(), digits.end(), 'd', 'e');
    double value = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc())
      throw error("this number is beyond double precision.", token.begin());
    push(value);
  }

  void name(const Token token)
  {
    const std::string name = as_defined(spelling(token));
    if (const auto broken = scope_.broken.find(name); broken != scope_.broken.end())
      throw Failure(broken->second);
    const Expression value = meaning(name, token.begin());
    if (value.depends(on::species & ~allowed_))
      throw error(fmt::format("'{}' cannot be used here: {}. Only a Rate, a Source, a Diffusivity, "
                              "a boundary's flux and Flow may name other species or the flow.",
                              name, allowed_text()),
                  token.begin());
    if (!value.depends_only(allowed_))
      throw error(fmt::format("'{}' cannot be used here: {}.", name, allowed_text()),
                  token.begin());
    push(value);
  }

  /// A function's name or a binary operator; its other operands follow.
  void open(const Token token, const Index operands_so_far)
  {
    pending_.push_back({token, size_of(operands_) - operands_so_far});
  }

  void open_function(const Token token) { open(token, 0); }
  void open_operator(const Token token) { open(token, 1); }

  void close(Token /*unused*/)
  {
    const auto [token, first] = pending_.back();
    pending_.pop_back();
    const Callable& callable = callable_at(token);
    const Index count = size_of(operands_) - first;
    if (callable.arguments != 0 && count != callable.arguments)
      throw error(fmt::format("'{}' takes {} argument{}, not {}. Decimals take a point.",
                              callable.name, callable.arguments, callable.arguments == 1 ? "" : "s",
                              count),
                  token.begin());
    if (count == 0)
      throw error(fmt::format("'{}' needs an argument.", callable.name), token.begin());
    push(callable.build(pop(count)));
  }

  void negate(Token /*unused*/) { push(-pop(1)[0]); }
  void invert(Token /*unused*/) { push(equal(pop(1)[0], 0)); }
  void raise(Token /*unused*/) { push(Expression::apply(Operation::power, pop(2))); }

  /// Joins a ? b : c ? d : e from the right.
  void close_choices(Token /*unused*/)
  {
    while (size_of(operands_) > pending_.back().first_operand + 1)
      push(Expression::apply(Operation::select, pop(3)));
    pending_.pop_back();
  }

  void chained_comparison(const Token token) const
  {
    throw error("comparisons cannot be chained. Write 'a < x && x < b'.", token.begin());
  }

  void descend(const Token token)
  {
    if (++nesting_ > limits::formula_nesting)
      throw error(fmt::format("nested deeper than the limit of {}. A chain such as 'a ? 1 : b ? 2 "
                              ": 3' needs no brackets, and may be longer.",
                              limits::formula_nesting),
                  token.begin());
  }

  void ascend(Token /*unused*/) { --nesting_; }

  Failure error(const std::string& cause, const char* where) const
  {
    return input_error(origin_, cause, text_, where - text_.data());
  }

  /// The error for text that the grammar cannot continue with.
  Failure unexpected(const char* where, const std::string& expected) const
  {
    where += std::strspn(where, " \t\n");
    if (*where == ',')
      return error("unexpected ','. Decimals take a point, and components are separated by ';'.",
                   where);
    if (*where == '=')
      return error("unexpected '='. Compare with '=='.", where);
    return error(fmt::format("expected {}{}.", expected, *where == 0 ? " before the end" : ""),
                 where);
  }

  Expression result() const { return operands_.back(); }

private:
  struct Pending
  {
    Token token;
    Index first_operand;
  };

  static std::string spelling(const Token token) { return {token.begin(), token.end()}; }

  /// A table's header may differ from the formula in letter case, if that leaves no doubt.
  std::string as_defined(const std::string& name) const
  {
    if (scope_.names.count(name) != 0 || lower_case(name) == "pi" ||
        std::count(variable_names.begin(), variable_names.end(), name) != 0)
      return name;
    std::vector<std::string> alike;
    for (const auto& [known, value] : scope_.names)
      if (!value.is_constant() && value->operation != Operation::variable &&
          (known == "U" ? "u_file" : lower_case(known)) == lower_case(name))
        alike.push_back(known);
    return alike.size() == 1 ? alike[0] : name;
  }

  Expression meaning(const std::string& name, const char* where) const
  {
    if (const auto known = scope_.names.find(name); known != scope_.names.end())
      return known->second;
    for (int number = 0; number < size_of(variable_names); ++number)
      if (name == variable_names[number])
        return Expression::of_variable(number);
    if (lower_case(name) == "pi" || name == "_pi")
      return pi;
    if (name == "_e")
      return std::exp(1.0);
    if (find_callable(lower_case(name)) != nullptr)
      throw error(fmt::format("'{}' needs its arguments in brackets.", name), where);

    std::vector<std::string> known;
    for (const auto& entry : scope_.names)
      known.push_back(entry.first);
    const std::vector<std::string> variables = allowed_names();
    known.insert(known.end(), variables.begin(), variables.end());
    known.emplace_back("pi");
    throw error(fmt::format("unknown name '{}'.{}", name.substr(0, 100), suggestion(name, known)),
                where);
  }

  const Callable& callable_at(const Token token) const
  {
    const std::string name = lower_case(spelling(token));
    if (const Callable* callable = find_callable(name))
      return *callable;
    if (name == "rand" || name == "rand_seed")
      throw error("random numbers would differ between evaluations. Use a field file.",
                  token.begin());
    std::vector<std::string> known;
    for (const Callable& callable : callables())
      if (is_identifier(callable.name))
        known.push_back(callable.name);
    throw error(fmt::format("unknown function '{}'.{}", spelling(token).substr(0, 100),
                            suggestion(name, known)),
                token.begin());
  }

  std::vector<std::string> allowed_names() const
  {
    std::vector<std::string> names;
    for (int number = 0; number < size_of(variable_names); ++number)
      if ((allowed_ & on::variable_number(number)) != 0)
        names.push_back(variable_names[number]);
    return names;
  }

  std::string allowed_text() const
  {
    return allowed_ == 0 ? "this must be a constant"
                         : fmt::format("this may depend on {}{}", fmt::join(allowed_names(), ", "),
                                       (allowed_ & (on::species | on::state)) == on::species
                                           ? " and the species"
                                           : "");
  }

  void push(const Expression& operand)
  {
    if (operand->depth > limits::formula_depth)
      throw input_error(origin_, fmt::format("more than the limit of {} operations in a chain.",
                                             limits::formula_depth));
    operands_.push_back(operand);
  }

  std::vector<Expression> pop(const Index count)
  {
    std::vector<Expression> top(operands_.end() - count, operands_.end());
    operands_.erase(operands_.end() - count, operands_.end());
    return top;
  }

  const std::string& text_;
  const Scope& scope_;
  Dependence allowed_;
  const Origin& origin_;
  std::vector<Expression> operands_;
  std::vector<Pending> pending_;
  int nesting_ = 0;
};

/// Matches `parser`, and hands what it matched to a member of the builder.
template <auto member, typename Parser>
auto on_match(const Parser& parser)
{
  return x3::raw[parser][(
      [](const auto& context) { (x3::get<Builder>(context).*member)(x3::_attr(context)); })];
}

template <auto member>
auto then()
{
  return on_match<member>(x3::eps);
}

/// operand (symbol operand)*, from left to right.
template <typename Operand, typename Symbol>
auto chain(const Operand& operand, const Symbol& symbol)
{
  return operand >> *(on_match<&Builder::open_operator>(symbol) >> x3::expect[operand] >>
                      then<&Builder::close>());
}

// From the loosest binding to the tightest. A rule's name says what an error expected.
constexpr const char* a_value = "a number, a name or '('";
const x3::rule<class Conditional> conditional = a_value;
const x3::rule<class Disjunction> disjunction = a_value;
const x3::rule<class Conjunction> conjunction = a_value;
const x3::rule<class Comparison> comparison = a_value;
const x3::rule<class Sum> sum = a_value;
const x3::rule<class Product> product = a_value;
const x3::rule<class Signed> signed_power = a_value;
const x3::rule<class Primary> primary = a_value;

using x3::expect;
using x3::lit;
const auto digits = +x3::standard::char_('0', '9');
const auto letter = x3::standard::char_("a-zA-Z_");
const auto identifier = x3::lexeme[letter >> *(letter | digits)];
const auto numeral = x3::lexeme[((digits >> -('.' >> -digits)) | ('.' >> digits)) >>
                                -(x3::standard::char_("eEdD") >> -(lit('+') | '-') >> digits)];
const auto relation = lit("<=") | ">=" | "==" | "!=" | '<' | '>';
const auto inner = then<&Builder::descend>() >> expect[conditional] >> then<&Builder::ascend>();
const auto operand = then<&Builder::descend>() >> expect[signed_power] >> then<&Builder::ascend>();

// A chain of conditionals is a list, so that its length is no depth of nesting.
const auto conditional_def =
    disjunction >> then<&Builder::open_operator>() >>
    *('?' >> inner >> expect[':'] >> expect[disjunction]) >> then<&Builder::close_choices>();
const auto disjunction_def = chain(conjunction, lit("||") | '|');
const auto conjunction_def = chain(comparison, lit("&&") | '&');
const auto comparison_def = sum >> -(on_match<&Builder::open_operator>(relation) >> expect[sum] >>
                                     then<&Builder::close>() >>
                                     -on_match<&Builder::chained_comparison>(relation));
const auto sum_def = chain(product, lit('+') | '-');
const auto product_def = chain(signed_power, lit('*') | '/');
const auto signed_power_def =
    ('-' >> operand >> then<&Builder::negate>()) | ('+' >> operand) |
    ('!' >> operand >> then<&Builder::invert>()) |
    (primary >> -((lit('^') | "**") >> operand >> then<&Builder::raise>()));
const auto primary_def =
    on_match<&Builder::number>(numeral) | ('(' >> inner >> expect[')']) |
    (&(identifier >> '(') >> on_match<&Builder::open_function>(identifier) >> '(' >>
     (&lit(')') | (inner % ',')) >> expect[')'] >> then<&Builder::close>()) |
    on_match<&Builder::name>(identifier);

BOOST_SPIRIT_DEFINE(conditional, disjunction, conjunction, comparison, sum, product, signed_power,
                    primary)

} // namespace

void Scope::define(const std::string& name, const Expression& value, const Origin& origin)
{
  if (!is_identifier(name))
    throw input_error(origin,
                      fmt::format("'{}' is not a name. Use letters, digits and '_'.", name));
  // A constant may be called h: only the time step's formula knows that variable.
  const auto reserved_end = variable_names.begin() + variable::h;
  if (name == "pi" || std::find(variable_names.begin(), reserved_end, name) != reserved_end ||
      !names.emplace(name, value).second)
    throw input_error(origin, fmt::format("the name '{}' is already taken.", name));
}

Formula parse_formula(const std::string& text, const Scope& scope, Dependence allowed,
                      const Origin& origin)
{
  if (size_of(text) > limits::formula_length)
    throw input_error(origin, fmt::format("a formula is longer than the limit of {} characters.",
                                          limits::formula_length));
  for (int d = scope.dimension; d < 3; ++d)
    allowed &= ~on::coordinate(d);

  Builder builder(text, scope, allowed, origin);
  const char* next = text.data();
  const char* const end = next + text.size();
  try {
    x3::phrase_parse(next, end, x3::with<Builder>(builder)[expect[conditional]],
                     lit(' ') | '\t' | '\n');
  } catch (const x3::expectation_failure<const char*>& failure) {
    throw builder.unexpected(failure.where(), failure.which());
  }
  if (next != end)
    throw builder.unexpected(next, "an operator such as '*'");
  return {tabulated_by_zone(builder.result()), origin};
}

double parse_number(const std::string& text, const Scope& scope, const Origin& origin)
{
  const double value = parse_formula(text, scope, 0, origin).expression->value;
  if (!std::isfinite(value))
    throw input_error(origin, fmt::format("'{}' is not a finite number.", text));
  return value;
}

} // namespace weir
