#include "weir/base/error.h"

#include <fmt/format.h>

namespace weir {

std::string Origin::prefix() const
{
  std::string text;
  if (!file.empty())
    text = line > 0 ? fmt::format("{}:{}: ", file, line) : file + ": ";
  return entry.empty() ? text : text + entry + ": ";
}

Failure input_error(const Origin& origin, const std::string& cause)
{
  return {ExitStatus::bad_input, origin.prefix() + cause};
}

Failure input_error(const Origin& origin, const std::string& cause, const std::string& text,
                    const Index position)
{
  const Index first = std::max<Index>(0, position - 60);
  return input_error(origin, fmt::format("{}\n    {}\n    {}^", cause, text.substr(first, 90),
                                         std::string(position - first, ' ')));
}

Failure run_error(const std::string& cause)
{
  return {ExitStatus::run_failed, cause};
}

std::string describe(const Point& point, const int dimension)
{
  std::string text;
  for (int d = 0; d < dimension; ++d)
    // Map coordinates spend seven digits on their offset.
    text += fmt::format("{}{} = {:.{}g}", d > 0 ? ", " : "", "xyz"[d], point[d],
                        std::abs(point[d]) < 1e4 ? 8 : 12);
  return text;
}

std::string describe(const Point& point, const int dimension, const double t)
{
  // Data are sampled an instant after the start, which is not worth showing.
  return fmt::format("{}, t = {:.8g}", describe(point, dimension), std::abs(t) < 1e-90 ? 0 : t);
}

} // namespace weir
