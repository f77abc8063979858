#include "weir/base/text.h"

#include <fmt/ranges.h>

#include <cstdio>
#include <numeric>
#include <set>

namespace weir {
namespace {

bool is_space(const char c)
{
  return c == ' ' || (c >= '\t' && c <= '\r');
}

/// The number of insertions, deletions, replacements and swaps of neighbours from `a` to `b`.
Index edit_distance(const std::string& a, const std::string& b)
{
  std::vector cost(a.size() + 1, std::vector<Index>(b.size() + 1));
  for (Index i = 0; i <= size_of(a); ++i)
    for (Index j = 0; j <= size_of(b); ++j) {
      cost[i][j] = i == 0 || j == 0
                       ? i + j
                       : std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                                   cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  return cost.back().back();
}

} // namespace

void print_warning(const std::string& text)
{
  std::fprintf(stderr, "warning: %s\n", text.c_str());
}

std::string_view trimmed(std::string_view text)
{
  while (!text.empty() && is_space(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_space(text.back()))
    text.remove_suffix(1);
  return text;
}

std::string lower_case(const std::string_view text)
{
  std::string result(text);
  for (char& c : result)
    if (c >= 'A' && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return result;
}

std::string canonical(const std::string_view text)
{
  std::string result;
  for (const char c : lower_case(trimmed(text)))
    if (!is_space(c))
      result += c;
    else if (result.back() != ' ')
      result += ' ';
  return result;
}

bool is_identifier(const std::string_view text)
{
  const auto is_part = [](const unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  return !text.empty() && (text[0] < '0' || text[0] > '9') &&
         std::all_of(text.begin(), text.end(), is_part);
}

std::vector<std::string_view> lines_of(std::string_view text)
{
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    lines.push_back(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(text.size(), lines.back().size() + 1));
  }
  return lines;
}

std::vector<std::string> split_list(const std::string_view text, const char separator)
{
  std::vector<std::string> parts;
  if (trimmed(text).empty())
    return parts;
  Index depth = 0;
  Index first = 0;
  for (Index i = 0; i <= size_of(text); ++i) {
    if (i == size_of(text) || (text[i] == separator && depth <= 0)) {
      parts.emplace_back(trimmed(text.substr(first, i - first)));
      first = i + 1;
    } else if (text[i] == '(') {
      ++depth;
    } else if (text[i] == ')') {
      --depth;
    }
  }
  return parts;
}

std::vector<std::string_view> split_unquoted(std::string_view text, const char separator)
{
  std::vector<std::string_view> parts;
  bool quoted = false;
  std::size_t first = 0;
  for (std::size_t i = 0; i <= text.size(); ++i)
    if (i == text.size() || (text[i] == separator && !quoted)) {
      parts.push_back(trimmed(text.substr(first, i - first)));
      first = i + 1;
    } else if (text[i] == '"') {
      quoted = !quoted;
    }
  return parts;
}

std::string unquoted(const std::string_view text)
{
  const bool is_quoted = text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return std::string(is_quoted ? text.substr(1, text.size() - 2) : text);
}

std::vector<std::string> distinct_names(const std::vector<std::string>& names,
                                        std::string (*spell)(const std::string&))
{
  std::vector<std::string> result(names.size());
  std::set<std::string> taken;
  for (Index k = 0; k < size_of(names); ++k)
    if ((spell == nullptr || spell(names[k]) == names[k]) && taken.insert(names[k]).second)
      result[k] = names[k];
  for (Index k = 0; k < size_of(names); ++k) {
    if (result[k] == names[k])
      continue;
    const std::string stem = spell != nullptr ? spell(names[k]) : names[k];
    result[k] = stem;
    for (int number = 2; !taken.insert(result[k]).second; ++number)
      result[k] = fmt::format("{}_{}", stem, number);
  }
  return result;
}

std::string suggestion(const std::string_view name, const std::vector<std::string>& candidates)
{
  const std::string wanted = canonical(name.substr(0, 100));
  const auto nearest =
      std::min_element(candidates.begin(), candidates.end(), [&](const auto& a, const auto& b) {
        return edit_distance(wanted, canonical(a.substr(0, 100))) <
               edit_distance(wanted, canonical(b.substr(0, 100)));
      });
  return nearest == candidates.end() ? "" : fmt::format(" Did you mean '{}'?", *nearest);
}

Index find_name(const std::string_view name, const std::vector<std::string>& candidates,
                const std::string& what, const Origin& origin)
{
  for (Index i = 0; i < size_of(candidates); ++i)
    if (canonical(candidates[i]) == canonical(name))
      return i;
  throw input_error(origin, fmt::format("unknown {} '{}'.{} Choose from: {}.", what,
                                        trimmed(name).substr(0, 100), suggestion(name, candidates),
                                        fmt::join(candidates, ", ")));
}

} // namespace weir
