#include "weir/tables/dates.h"

#include "weir/base/text.h"

#include <fmt/format.h>

#include <charconv>
#include <ctime>

namespace weir {

namespace {

/// Takes digits, words and single characters off the front of a text in lower case.
class Cursor
{
public:
  explicit Cursor(const std::string_view text) : rest_(trimmed(text)) {}

  /// -1 if there are none, or more than `most`.
  int digits(const std::size_t most)
  {
    const std::string_view own = rest_.substr(0, rest_.find_first_not_of("0123456789"));
    int value = -1;
    if (own.size() <= most)
      std::from_chars(own.data(), own.data() + own.size(), value);
    rest_.remove_prefix(own.size());
    return value;
  }

  /// 0 if the next is none of these.
  char one_of(const std::string_view characters)
  {
    if (rest_.empty() || characters.find(rest_[0]) == std::string_view::npos)
      return 0;
    return std::exchange(rest_, rest_.substr(1))[0];
  }

  /// Whether the next is this.
  bool word(const std::string_view word)
  {
    const bool is_next = rest_.substr(0, word.size()) == word;
    rest_.remove_prefix(is_next ? word.size() : 0);
    return is_next;
  }

  /// The number, from 1, of the name that comes next, cut to three letters or more; 0 if none does.
  int name(const std::initializer_list<std::string_view> names)
  {
    const std::string_view own =
        rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    for (const auto* name = names.begin(); name != names.end() && own.size() >= 3; ++name)
      if (name->substr(0, own.size()) == own && word(own))
        return static_cast<int>(name - names.begin()) + 1;
    return 0;
  }

  void skip(const std::string_view characters)
  {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(characters), rest_.size()));
  }

  std::string_view rest() const { return rest_; }

private:
  std::string_view rest_;
};

/// A date as it is written.
struct Date
{
  std::array<int, 3> parts{};
  std::array<Index, 3> digits{}; ///< 0 for the name of a month.
  char mark = 0;                 ///< Between the parts, if all are numbers.
  std::string clock;
};

/// Which parts are the year, the month and the day.
constexpr std::array<std::array<int, 3>, 3> orders{{{0, 1, 2}, {2, 1, 0}, {2, 0, 1}}};

std::optional<Date> split_date(const std::string& text)
{
  const std::string plain = canonical(text);
  Cursor cursor(plain);
  cursor.name({"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});
  Date date;
  std::array<std::string_view, 3> marks;
  for (int k = 0; k < 3; ++k) {
    const std::string_view before = cursor.rest();
    cursor.skip(k == 0 ? " ,." : " ,.-/");
    const Index left = size_of(cursor.rest());
    marks[k] = before.substr(0, before.size() - left);
    date.parts[k] = cursor.name({"january", "february", "march", "april", "may", "june", "july",
                                 "august", "september", "october", "november", "december"});
    if (date.parts[k] > 0)
      continue;
    date.parts[k] = cursor.digits(4);
    date.digits[k] = left - size_of(cursor.rest());
    if (date.parts[k] < 0)
      return std::nullopt;
    for (const char* ordinal : {"st", "nd", "rd", "th"})
      cursor.word(ordinal);
  }
  if (std::count(date.digits.begin(), date.digits.end(), 0) == 0) {
    if (marks[1] != marks[2] || marks[1].find_first_of(".-/") != 0 || date.digits[1] > 2)
      return std::nullopt;
    date.mark = marks[1][0];
  }
  if (cursor.one_of(" ,t:") == 0 && !cursor.rest().empty())
    return std::nullopt;
  date.clock = trimmed(cursor.rest());
  return date;
}

/// Seconds since midnight of "12:30", "12:30:15.5" or "1:30 pm", with any zone.
std::optional<double> seconds_of_clock(const std::string& text)
{
  Cursor cursor(text);
  int hours = cursor.digits(2);
  const int minutes = cursor.one_of(":") != 0 ? cursor.digits(2) : -1;
  double seconds = cursor.one_of(":") != 0 ? cursor.digits(2) : 0;
  if (cursor.one_of(".,") != 0) {
    const std::size_t before = cursor.rest().size();
    const int fraction = cursor.digits(9);
    seconds = fraction < 0 ? -1 : seconds + fraction / std::pow(10, before - cursor.rest().size());
  }
  if (hours < 0 || hours > 24 || minutes < 0 || minutes > 59 || seconds < 0 || seconds >= 61)
    return std::nullopt;
  cursor.one_of(" ");
  if (const char half = cursor.one_of("ap")) {
    if (!(cursor.word("m") || cursor.word(".m.")) || hours > 12)
      return std::nullopt;
    hours = hours % 12 + (half == 'p' ? 12 : 0);
    cursor.one_of(" ");
  }
  for (const char* greenwich : {"z", "utc", "gmt"})
    cursor.word(greenwich);
  if (const char sign = cursor.one_of("+-")) {
    const int zone = cursor.digits(4);
    const int rest = cursor.one_of(":") != 0 ? cursor.digits(2) : 0;
    if (zone < 0 || rest < 0)
      return std::nullopt;
    seconds -=
        (sign == '+' ? 60 : -60) * (zone < 24 ? 60 * zone + rest : zone / 100 * 60 + zone % 100);
  }
  if (!cursor.rest().empty())
    return std::nullopt;
  return 3600.0 * hours + 60 * minutes + seconds;
}

/// Whether anyone writes a date so. Points, and a month's name before a short year, put the day
/// first.
bool is_customary(const Date& date, const std::array<int, 3>& order)
{
  const auto [year, month, day] = order;
  const bool is_short = date.digits[year] == 2;
  if ((!is_short && date.digits[year] != 4) || date.digits[day] == 0 ||
      std::max(date.digits[day], date.digits[month]) > 2)
    return false;
  if (year == 0)
    return !is_short || date.mark == '-' || date.mark == '/';
  return month == 1 || date.mark != '.';
}

std::optional<double> seconds_in_order(const Date& date, const std::array<int, 3>& order)
{
  const int month = date.parts[order[1]];
  const int day = date.parts[order[2]];
  int year = date.parts[order[0]];
  if (date.digits[order[0]] == 2)
    year += year < 69 ? 2000 : 1900; // as POSIX has it
  std::tm calendar{};
  calendar.tm_year = year - 1900;
  calendar.tm_mon = month - 1;
  calendar.tm_mday = day;
  const std::time_t midnight = timegm(&calendar); // which moves a day that does not exist
  const std::optional<double> clock = date.clock.empty() ? 0 : seconds_of_clock(date.clock);
  if (!is_customary(date, order) || year < 1000 || calendar.tm_mon != month - 1 ||
      calendar.tm_mday != day || !clock)
    return std::nullopt;
  return static_cast<double>(midnight) + *clock;
}

/// By order; NaN for those that do not fit.
using Meanings = std::array<double, orders.size()>;

Range span_of(const Meanings& meanings,
              const std::array<bool, orders.size()>& fits = {true, true, true})
{
  Range span;
  for (Index k = 0; k < size_of(orders); ++k)
    span.include(fits[k] ? meanings[k] : not_a_number);
  return span;
}

Meanings meanings_of(const std::string& text)
{
  Meanings meanings{not_a_number, not_a_number, not_a_number};
  const std::optional<Date> date = split_date(text);
  if (!date)
    return meanings;
  for (Index k = 0; k < size_of(orders); ++k)
    meanings[k] = seconds_in_order(*date, orders[k]).value_or(not_a_number);
  // A date whose form tells its order may stand among any others, and says nothing about them.
  const auto is_possible = [&](const auto& order) { return is_customary(*date, order); };
  if (std::count_if(orders.begin(), orders.end(), is_possible) == 1 && !span_of(meanings).empty())
    meanings.fill(span_of(meanings).lower);
  return meanings;
}

std::string iso_date(const double seconds)
{
  const auto time = static_cast<std::time_t>(seconds);
  std::tm calendar{};
  gmtime_r(&time, &calendar);
  return fmt::format("{}-{:02}-{:02}", calendar.tm_year + 1900, calendar.tm_mon + 1,
                     calendar.tm_mday);
}

} // namespace

Dates read_dates(const std::vector<std::string>& texts)
{
  std::vector<Meanings> rows;
  std::array<bool, orders.size()> fits{true, true, true};
  for (Index row = 0; row < size_of(texts); ++row) {
    const Meanings& meanings = rows.emplace_back(meanings_of(texts[row]));
    if (span_of(meanings).empty())
      return {{}, row, "is not a date such as 2024-03-31, 31 Mar 2024 or 2024-03-31 14:30."};
    if (span_of(meanings, fits).empty())
      return {{}, row, "has its day and month in another order than the dates above it."};
    for (Index k = 0; k < size_of(orders); ++k)
      fits[k] = fits[k] && !std::isnan(meanings[k]);
  }
  Dates dates;
  for (Index row = 0; row < size_of(rows); ++row) {
    const Range span = span_of(rows[row], fits);
    if (span.width() > 0)
      return {{},
              row,
              fmt::format("may be {} or {}, and no other row tells which. Write the dates in that "
                          "form, or with the month's name.",
                          iso_date(span.lower), iso_date(span.upper))};
    dates.seconds.push_back(span.lower);
  }
  return dates;
}

std::optional<double> seconds_of_date(const std::string& text)
{
  const Dates dates = read_dates({text});
  return dates.defect.empty() ? std::optional(dates.seconds[0]) : std::nullopt;
}

bool looks_like_date(const std::string& text)
{
  return split_date(text).has_value();
}

} // namespace weir
