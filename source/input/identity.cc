#include "weir/input/identity.h"

#include "weir/base/text.h"

#include <fmt/format.h>

#include <charconv>

namespace weir {
namespace {

const std::string constant_prefix = "Constants/";
const std::string definition_prefix = "Definitions/";

std::string packed(const std::string& text)
{
  std::string result;
  for (const char c : lower_case(text))
    if (c != ' ' && c != '\t')
      result += c;
  return result;
}

void identify_names(const Values& values, const std::string& text, Archive::Entries& identity);

void identify_name(const Values& values, const std::string& word, Archive::Entries& identity)
{
  const auto& names = values.scope().names;
  const auto known = names.find(word);
  const bool is_constant = known != names.end() && known->second.is_constant();
  for (const auto& [name, text] : values.file().definitions()) {
    // Like a field, a definition answers to another letter case if nothing else does.
    if (name != word && (known != names.end() || lower_case(name) != lower_case(word)))
      continue;
    const std::string meaning = is_constant ? fmt::to_string(known->second->value) : packed(text);
    if (identity.emplace(definition_prefix + name, meaning).second && !is_constant)
      identify_names(values, text, identity);
    return;
  }
  if (is_constant)
    identity[constant_prefix + word] = fmt::to_string(known->second->value);
}

void identify_names(const Values& values, const std::string& text, Archive::Entries& identity)
{
  std::string word;
  for (const char c : text + ' ')
    if (is_identifier(word + c))
      word += c;
    else if (!word.empty())
      identify_name(values, std::exchange(word, {}), identity);
}

/// The length of the numeral that `text` starts with; 0 if it starts with none.
std::size_t read_numeral(const std::string_view text, double& value)
{
  if (text.find_first_of("0123456789.") != 0)
    return 0;
  std::string digits(text.substr(0, text.find_first_not_of("0123456789.de+-")).substr(0, 400));
  std::replace(digits.begin(), digits.end(), 'd', 'e');
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return error == std::errc() ? end - digits.data() : 0;
}

/// A packed formula with each number in one spelling.
std::string respelled(const std::string& text)
{
  try {
    return fmt::to_string(parse_number(text, {}, {}));
  } catch (const Failure&) {
    // It has names in it.
  }
  std::string result;
  bool in_name = false;
  for (std::size_t i = 0; i < text.size();) {
    double value = 0;
    if (const std::size_t length =
            in_name ? 0 : read_numeral(std::string_view(text).substr(i), value)) {
      result += fmt::to_string(value);
      i += length;
    } else if (text.compare(i, 2, "**") == 0) {
      result += '^';
      in_name = false;
      i += 2;
    } else {
      // Packing has joined the keyword to the condition after it.
      const bool ends_keyword = i >= 4 && text.compare(i - 4, 5, "where") == 0;
      in_name = is_identifier(std::string("_") + text[i]) && !ends_keyword;
      result += text[i++];
    }
  }
  return result;
}

std::vector<std::vector<std::string>> comparable(const std::string& text)
{
  std::vector<std::vector<std::string>> lists;
  for (const std::string& list : split_list(text, ';'))
    if (!list.empty())
      for (std::string& part : lists.emplace_back(split_list(list, ',')))
        part = respelled(part);
  return lists;
}

/// The name in "Constants/name" or "Definitions/name"; empty for an entry.
std::string defined_name(const std::string& key)
{
  const bool is_name = key.rfind(constant_prefix, 0) == 0 || key.rfind(definition_prefix, 0) == 0;
  return is_name ? key.substr(key.find('/') + 1) : "";
}

void require_same(const std::string& key, const std::string& before, const std::string& now,
                  Origin origin)
{
  const bool is_checksum = key == "Equation/Field files" || key == "Mesh/File";
  if (before == now || (!is_checksum && comparable(before) == comparable(now)))
    return;
  origin.entry = key;
  throw input_error(origin, fmt::format("cannot resume, as this was '{}' for the checkpoint and is "
                                        "now '{}'. Restore it, or start anew with --overwrite.",
                                        before, now));
}

} // namespace

void identify(const Values& values, const std::string& path, Archive::Entries& identity)
{
  identity[path] = packed(values.text(path));
  identify_names(values, values.text(path), identity);
}

Archive::Entries renewed_identity(Archive::Entries stored, const Archive::Entries& present,
                                  const CaseFile& file)
{
  if (file.mesh_file().empty())
    return stored;
  const std::string ending = lower_case(file.mesh_file().extension().string());
  const auto renew = [&](const std::string& key) {
    const auto size = [](const std::string& text) { return text.substr(0, text.find("checksum")); };
    if (present.count(key) != 0 && size(stored[key]) == size(present.at(key)))
      stored[key] = present.at(key);
  };
  const bool is_read_alike = ending == ".msh" || ending == ".vtu";
  if (!is_read_alike)
    renew("Mesh/File");
  if (!is_read_alike || file.field_files().empty())
    renew("Equation/Field files");
  return stored;
}

void check_identity(const Archive::Entries& stored, const Archive::Entries& present,
                    const CaseFile& file)
{
  // An entry that is newer than the checkpoint had its default.
  for (const Entry& entry : entries())
    if (const auto now = present.find(entry.path); now != present.end()) {
      const auto before = stored.find(entry.path);
      require_same(entry.path,
                   before != stored.end() ? before->second : packed(entry.default_value),
                   now->second, file[entry.path].origin);
    }
  // Wells, species, reactions and the conditions on groups may also have come or gone.
  const auto is_named = [](const std::string& key) {
    return key.rfind("Boundary/", 0) == 0 || key.rfind("Wells/", 0) == 0 ||
           key.rfind("Species", 0) == 0 || key.rfind("Reactions/", 0) == 0 ||
           key.rfind("Flow/Packages/", 0) == 0 ||
           (key.rfind("Flow/Boundary/", 0) == 0 && key != "Flow/Boundary/Default");
  };
  for (const Archive::Entries* known : {&stored, &present})
    for (const auto& entry : *known)
      if (const std::string& key = entry.first; is_named(key))
        require_same(key, stored.count(key) != 0 ? stored.at(key) : "",
                     present.count(key) != 0 ? present.at(key) : "",
                     {file["Time/End"].origin.file, 0, {}});
  // Names last: one that only one of the two cases uses shows as a changed formula first. A name
  // may have moved between the constants and the definitions.
  for (const auto& [key, now] : present)
    if (const std::string name = defined_name(key); !name.empty())
      for (const std::string& prefix : {constant_prefix, definition_prefix})
        if (const auto before = stored.find(prefix + name); before != stored.end())
          require_same(key, before->second, now, file[key.substr(0, key.find('/'))].origin);
}

} // namespace weir
