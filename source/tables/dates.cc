#include "weir/tables/dates.h"

#include "weir/base/text.h"

#include <charconv>
#include <ctime>

namespace weir {

namespace {

/// Takes digits and single characters off the front of a text.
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

  std::string_view rest() const { return rest_; }

private:
  std::string_view rest_;
};

struct Date
{
  std::array<int, 3> parts;
  char mark;
  std::string clock;
};

std::optional<Date> split_date(const std::string& text)
{
  Cursor cursor(text);
  const int first = cursor.digits(4);
  const char mark = cursor.one_of("-/.");
  const int second = cursor.digits(2);
  const bool repeats = mark != 0 && cursor.one_of({&mark, 1}) != 0;
  const int third = cursor.digits(4);
  if (!repeats || std::min({first, second, third}) < 0 ||
      (cursor.one_of(" T") == 0 && !cursor.rest().empty()))
    return std::nullopt;
  return Date{{first, second, third}, mark, std::string(cursor.rest())};
}

} // namespace

std::optional<double> seconds_of_clock(const std::string& text)
{
  Cursor cursor(text);
  const int hours = cursor.digits(2);
  const int minutes = cursor.one_of(":") != 0 ? cursor.digits(2) : -1;
  double seconds = cursor.one_of(":") != 0 ? cursor.digits(2) : 0;
  if (cursor.one_of(".") != 0) {
    const std::size_t before = cursor.rest().size();
    const int fraction = cursor.digits(9);
    seconds = fraction < 0 ? -1 : seconds + fraction / std::pow(10, before - cursor.rest().size());
  }
  if (hours < 0 || hours > 24 || minutes < 0 || minutes > 59 || seconds < 0 || seconds >= 61)
    return std::nullopt;
  cursor.one_of(" ");
  if (const char sign = cursor.one_of("Z+-"); sign == '+' || sign == '-') {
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

std::optional<double> seconds_of_date(const std::string& text)
{
  std::optional<Date> date = split_date(text);
  if (!date)
    return std::nullopt;
  auto& [year, month, day] = date->parts;
  if (date->mark == '.' && day >= 1000)
    std::swap(year, day);
  std::tm calendar{};
  calendar.tm_year = year - 1900;
  calendar.tm_mon = month - 1;
  calendar.tm_mday = day;
  const std::time_t midnight = timegm(&calendar); // which moves a day that does not exist
  const std::optional<double> clock = date->clock.empty() ? 0 : seconds_of_clock(date->clock);
  if (year < 1000 || calendar.tm_mon != month - 1 || calendar.tm_mday != day || !clock)
    return std::nullopt;
  return static_cast<double>(midnight) + *clock;
}

bool looks_like_date(const std::string& text)
{
  return split_date(text).has_value();
}

} // namespace weir
