#include "weir/base/archive.h"

#include "weir/base/text.h"

#include <fmt/ranges.h>

#include <charconv>

namespace weir {
namespace {

Failure unreadable(const std::string& name)
{
  return input_error({}, fmt::format("the checkpoint has no readable entry '{}'.", name));
}

template <typename Number>
Number number_from(const std::string& text, const std::string& name)
{
  Number value{};
  const char* end = text.data() + text.size();
  if (const auto result = std::from_chars(text.data(), end, value);
      result.ptr != end || result.ec != std::errc())
    throw unreadable(name);
  return value;
}

template <typename Number>
void pass_as_text(Archive& archive, const std::string& name, Number& value)
{
  std::string text = fmt::to_string(value);
  archive(name, text);
  value = number_from<Number>(text, name);
}

} // namespace

void Archive::operator()(const std::string& name, std::string& text)
{
  if (!is_restoring_)
    entries_[prefix_ + name] = text;
  else if (const auto entry = entries_.find(prefix_ + name); entry != entries_.end())
    text = entry->second;
  else
    throw unreadable(prefix_ + name);
}

void Archive::operator()(const std::string& name, double& value)
{
  pass_as_text(*this, name, value);
}

void Archive::operator()(const std::string& name, Index& value)
{
  pass_as_text(*this, name, value);
}

void Archive::operator()(const std::string& name, bool& value)
{
  Index number = value ? 1 : 0;
  (*this)(name, number);
  value = number != 0;
}

void Archive::operator()(const std::string& name, Range& range)
{
  (*this)(name + ".lower", range.lower);
  (*this)(name + ".upper", range.upper);
}

void Archive::operator()(const std::string& name, Vector& values)
{
  std::string text = fmt::format("{}", fmt::join(values, ","));
  (*this)(name, text);
  values.clear();
  for (const std::string& part : split_list(text, ','))
    values.push_back(number_from<double>(part, name));
}

} // namespace weir
