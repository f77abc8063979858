#include "weir/input/group_names.h"

#include "weir/base/encoding.h"
#include "weir/base/text.h"
#include "weir/tables/column_names.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// How well an entry's name fits a group: 0 not at all, 1 as a spelling, and 2 as its own name. In
/// quotes, only the very name fits.
int fit_of(const std::string& name, const std::string& group)
{
  if (unquoted(name) != name)
    return unquoted(name) == plain_text(group) ? 2 : 0;
  if (canonical(name) == canonical(group))
    return 2;
  if (is_identifier(group))
    return 0;
  std::vector<std::string> others = spellings_of(group);
  others.push_back(plain_text(group));
  return std::any_of(others.begin(), others.end(),
                     [&](const std::string& other) { return canonical(other) == canonical(name); })
             ? 1
             : 0;
}

std::string name_in_path(const std::string& path)
{
  return path.substr(path.find("Boundary/") + 9);
}

/// Null if the entry means none of them.
const std::string* group_meant(const CaseFile& file, const std::string& path,
                               const std::vector<std::string>& groups)
{
  for (const int fit : {2, 1}) {
    const auto fits = [&](const std::string& group) {
      return fit_of(name_in_path(path), group) == fit;
    };
    const auto first = std::find_if(groups.begin(), groups.end(), fits);
    if (first == groups.end())
      continue;
    const auto second = std::find_if(first + 1, groups.end(), [&](const std::string& group) {
      return group != *first && fits(group);
    });
    if (second != groups.end())
      throw input_error(file[path].origin,
                        fmt::format("this could mean the group '{0}' or '{1}'. Write its name in "
                                    "double quotes, as in 'set \"{0}\" = ...'.",
                                    *first, *second));
    return &*first;
  }
  return nullptr;
}

} // namespace

std::vector<std::string> spellings_of(const std::string& group)
{
  std::string by_run;
  std::string by_character;
  bool is_in_run = false;
  for (const char c : group) {
    const bool is_kept = is_identifier(std::string("_") + c);
    if (is_kept || !is_in_run)
      by_run += is_kept ? c : '_';
    if ((c & 0xC0) != 0x80) // not a further byte of a character
      by_character += is_kept ? c : '_';
    is_in_run = !is_kept;
  }
  return {by_run, by_character, name_in_formulas(group)};
}

const Setting* group_entry(const CaseFile& file, const std::string& section,
                           const std::string& group, const std::vector<std::string>& groups)
{
  const Setting* found = nullptr;
  for (const std::string& path : file.named_entries(section + '/')) {
    if (file[path].text.empty() || fit_of(name_in_path(path), group) == 0)
      continue;
    if (const std::string* meant = group_meant(file, path, groups);
        meant != nullptr && *meant != group)
      continue;
    if (found != nullptr)
      throw input_error(file[path].origin, fmt::format("the group '{}' has a condition in {} too.",
                                                       group, found->origin.entry));
    found = &file[path];
  }
  // A group may also be called as a declared entry is, such as X lower.
  return found != nullptr ? found : file.boundary_entry(group, section);
}

void require_group(const CaseFile& file, const std::string& path,
                   const std::vector<std::string>& groups, const std::string& what)
{
  if (group_meant(file, path, groups) == nullptr)
    find_name(name_in_path(path), groups, what, file[path].origin);
}

} // namespace weir
