#include "weir/input/case_file.h"

#include "weir/base/encoding.h"
#include "weir/base/limits.h"
#include "weir/base/text.h"
#include "weir/input/group_names.h"

#include <fmt/ranges.h>

namespace weir {
namespace {

namespace fs = std::filesystem;

/// A file's name keeps its typeset characters, unless only the plain form of it exists.
fs::path file_named(const std::string& name, const std::string& typed, const fs::path& folder)
{
  const fs::path verbatim = folder / as_typed(name, typed);
  std::error_code error;
  return fs::exists(verbatim, error) || !fs::exists(folder / name, error) ? verbatim
                                                                          : folder / name;
}

std::pair<std::string, std::string> split_assignment(const std::string& text, const Origin& origin)
{
  // A group's name in quotes may hold anything.
  const std::size_t quote = text.find('"');
  const std::size_t equals = text.find('=', quote < text.find('=') ? text.find('"', quote + 1) : 0);
  if (equals == std::string::npos)
    throw input_error(origin,
                      fmt::format("expected 'name = value', but found '{}'.", text.substr(0, 100)));
  return {std::string(trimmed(text.substr(0, equals))),
          std::string(trimmed(text.substr(equals + 1)))};
}

/// Those whose subsections have names of the user's.
const std::vector<std::string> named_sections{"Wells", "Species", "Reactions"};

const std::vector<Entry>& entries_of(const std::string& section)
{
  return section == "Wells"     ? well_entries()
         : section == "Species" ? species_entries()
                                : reaction_entries();
}

std::vector<std::string> section_names()
{
  std::vector<std::string> names;
  for (const Entry& entry : entries())
    if (const std::size_t slash = entry.path.find('/'); slash != std::string::npos)
      if (names.empty() || names.back() != entry.path.substr(0, slash))
        names.push_back(entry.path.substr(0, slash));
  names.insert(names.end(), named_sections.begin(), named_sections.end());
  return names;
}

/// The entry's path as declared, or as given for a group.
std::string find_entry(const std::vector<std::string>& parts, const Origin& origin)
{
  const std::string path = fmt::format("{}", fmt::join(parts, "/"));
  std::vector<std::string> all;
  std::vector<std::string> namesakes;
  for (const Entry& entry : entries()) {
    if (canonical(entry.path) == canonical(path))
      return entry.path;
    all.push_back(entry.path);
    if (!parts.empty() &&
        canonical(entry.path.substr(entry.path.find('/') + 1)) == canonical(parts.back()))
      namesakes.push_back(entry.path);
  }
  const auto group = [&] {
    return unquoted(parts.back()) != parts.back() ? parts.back() : canonical(parts.back());
  };
  if (parts.size() == 2 && canonical(parts[0]) == "boundary" && !parts[1].empty())
    return "Boundary/" + group();
  if (parts.size() == 3 && canonical(parts[0]) == "flow" && canonical(parts[1]) == "boundary" &&
      !parts[2].empty())
    return "Flow/Boundary/" + group();
  if (parts.size() == 3 && canonical(parts[0]) == "flow" && canonical(parts[1]) == "packages" &&
      !parts[2].empty())
    return "Flow/Packages/" + canonical(unquoted(parts[2]));
  throw input_error(origin, fmt::format("unknown entry '{}'.{}", path.substr(0, 100),
                                        suggestion(path, namesakes.empty() ? all : namesakes)));
}

/// The same for the part of a path that follows a species' name.
std::string find_species_entry(const std::vector<std::string>& parts, const Origin& origin)
{
  if (parts.size() == 1) {
    std::vector<std::string> known = inherited_entries();
    known.emplace_back("Mobile");
    return known[find_name(parts[0], known, "entry of a species", origin)];
  }
  if (parts.size() == 3 && canonical(parts[0]) == "wells") {
    const std::vector<std::string> known{"Value", "Load"};
    return "Wells/" + unquoted(parts[1]) + '/' +
           known[find_name(parts[2], known, "entry of a species at a well", origin)];
  }
  std::string path = find_entry(parts, origin);
  if (path.rfind("Boundary/", 0) != 0 && path.rfind("Flow/Packages/", 0) != 0 &&
      path != "Flow/Recharge value")
    throw input_error(
        origin, path.rfind("Equation/", 0) == 0 && canonical(parts[0]) == "equation"
                    ? "a species' entries stand in its own subsection, without 'Equation'."
                    : fmt::format("{} is the same for all species. Set it outside Species.", path));
  return path;
}

} // namespace

CaseFile::CaseFile()
{
  for (const Entry& entry : entries())
    settings_[entry.path] = {entry.default_value, {{}, 0, entry.path}, {}, false};
}

void CaseFile::read(const fs::path& path)
{
  parse(read_file(path, limits::case_file_bytes, {}), path);
}

void CaseFile::parse(const std::string_view bytes, const fs::path& path)
{
  for (auto& [name, setting] : settings_)
    if (!setting.is_set)
      setting.origin.file = path;
  parse(bytes, Reading{path, 0, {}});
}

void CaseFile::parse(const std::string_view bytes, Reading reading)
{
  const std::string text = decode_verbatim(bytes, {reading.path, 0, {}});
  const std::string outer_section = reading.section;
  const std::vector<std::string_view> lines = lines_of(text);
  std::string statement;
  Origin origin{reading.path, 1, {}};
  for (int line = 1; line <= size_of(lines); ++line) {
    if (statement.empty()) {
      origin.line = line;
      reading.typed.clear();
    }
    reading.typed += split_unquoted(lines[line - 1], '#')[0];
    const std::string plain = plain_text(lines[line - 1]);
    statement += split_unquoted(plain, '#')[0];
    if (!statement.empty() && statement.back() == '\\') {
      statement.pop_back();
      if (line < size_of(lines))
        continue;
    }
    if (!trimmed(statement).empty())
      parse_statement(std::string(trimmed(statement)), origin, reading);
    statement.clear();
  }
  if (reading.section != outer_section)
    throw input_error(origin, fmt::format("the file ends without the 'end' of subsection '{}'.",
                                          reading.section));
}

void CaseFile::parse_statement(const std::string& statement, const Origin& origin, Reading& reading)
{
  const std::size_t gap = std::min(statement.find_first_of(" \t"), statement.size());
  const std::string rest(trimmed(statement.substr(gap)));
  const std::vector<std::string> keywords{"set", "subsection", "end", "include"};
  const std::string& keyword =
      keywords[find_name(statement.substr(0, gap), keywords, "keyword", origin)];

  if (keyword == "set") {
    Setting& setting = assign(reading.section, rest, origin);
    setting.folder = reading.path.parent_path();
    setting.typed = reading.typed;
    if (const int earlier =
            std::exchange(reading.lines_of_entries[setting.origin.entry], origin.line))
      warnings_.push_back(fmt::format("{}set twice; this replaces the value on line {}.",
                                      setting.origin.prefix(), earlier));
  } else if (keyword == "subsection") {
    reading.section = enter(reading.section, rest, origin);
  } else if (keyword == "end") {
    if (reading.section.empty() || !rest.empty())
      throw input_error(origin, rest.empty() ? "'end' without a subsection."
                                             : "'end' takes nothing after it.");
    const std::size_t slash = reading.section.rfind('/');
    reading.section.resize(slash == std::string::npos ? 0 : slash);
  } else {
    include(unquoted(rest), origin, reading);
  }
}

std::string CaseFile::enter(const std::string& section, const std::string& name,
                            const Origin& origin)
{
  if (section.empty())
    return section_names()[find_name(name, section_names(), "subsection", origin)];
  if (section == "Flow" && canonical(name) == "boundary")
    return "Flow/Boundary";
  const std::vector<std::string> parts = split_list(section, '/');
  if (parts.back() == "Flow" && parts.size() % 2 == 1 && canonical(name) == "packages")
    return section + "/Packages";
  if (std::count(named_sections.begin(), named_sections.end(), section) != 0)
    return named_section(section, unquoted(name), origin);
  const std::vector<std::string> inner{"Boundary", "Wells", "Flow"};
  if (parts[0] == "Species" && parts.size() == 2)
    return section + '/' + inner[find_name(name, inner, "subsection of a species", origin)];
  if (parts[0] == "Species" && parts.size() == 3 && parts[2] == "Wells")
    return section + '/' + unquoted(name);
  throw input_error(origin, fmt::format("subsection '{}' needs its 'end' first.", section));
}

/// A well, a species or a reaction gets its entries when it is first mentioned.
std::string CaseFile::named_section(const std::string& section, const std::string& name,
                                    const Origin& origin)
{
  const bool is_species = section == "Species";
  std::vector<std::string>& names = section == "Wells" ? wells_
                                    : is_species       ? species_
                                                       : reactions_;
  // CO is not Co.
  const std::string start = section + '/';
  for (const std::string& known : names)
    if (is_species ? known == name : canonical(known) == canonical(name))
      return start + known;
  if (is_species && !is_identifier(name))
    throw input_error(origin,
                      fmt::format("'{}' cannot name a species, as formulas could not use it. Use "
                                  "letters, digits and '_', and start with a letter.",
                                  name.substr(0, 100)));
  if (name.empty() || name == "time" || name.find_first_of(",\"#/=()\\") != std::string::npos)
    throw input_error(origin, fmt::format("'{}' cannot name a {}, as it cannot head a column.",
                                          name.substr(0, 100),
                                          section == "Wells" ? "well"
                                          : is_species       ? "species"
                                                             : "reaction"));
  if (const Index most = is_species ? limits::species : limits::reactions;
      section != "Wells" && size_of(names) == most)
    throw input_error(origin,
                      fmt::format("more than the limit of {} {}.", most, lower_case(section)));

  names.push_back(name);
  for (const Entry& entry : entries_of(section)) {
    const std::string& path = named_entries_.emplace_back(start + name + '/' + entry.path);
    settings_[path] = {entry.default_value, {origin.file, origin.line, path}, {}, false};
  }
  return start + name;
}

/// The path of an entry in one of those.
std::string CaseFile::named_entry(const std::vector<std::string>& parts, const Origin& origin)
{
  const Index kind = find_name(parts[0], named_sections, "subsection", origin);
  const std::string& section = named_sections[kind];
  const char* noun = std::array{"well", "species", "reaction"}[kind];
  if (section == "Species" ? parts.size() < 3 : parts.size() != 3)
    throw input_error(origin,
                      fmt::format("each {} needs a subsection of {} with its name, as in '{}'.",
                                  noun, section,
                                  std::array{"Wells/supply/Rate", "Species/salt/Capacity",
                                             "Reactions/decay/Rate"}[kind]));
  const std::string start = named_section(section, parts[1], origin) + '/';
  if (section == "Species")
    return start + find_species_entry({parts.begin() + 2, parts.end()}, origin);
  std::vector<std::string> known;
  for (const Entry& entry : entries_of(section))
    known.push_back(entry.path);
  return start + known[find_name(parts[2], known, fmt::format("entry of a {}", noun), origin)];
}

void CaseFile::include(const std::string& name, const Origin& origin, const Reading& reading)
{
  if (reading.depth == limits::include_depth)
    throw input_error(origin, fmt::format("includes nest deeper than the limit of {}. Does a file "
                                          "include itself?",
                                          limits::include_depth));
  if (++included_files_ > limits::included_files)
    throw input_error(origin,
                      fmt::format("more than the limit of {} includes.", limits::included_files));
  const fs::path path = file_named(name, reading.typed, reading.path.parent_path());
  parse(read_file(path, limits::case_file_bytes, origin),
        Reading{path, reading.depth + 1, reading.section});
}

Setting& CaseFile::assign(const std::string& section, const std::string& assignment, Origin origin)
{
  const auto [name, value] = split_assignment(assignment, origin);
  const std::string path = section.empty() ? name : section + '/' + name;
  std::vector<std::string> parts = split_list(path, '/');
  if (const std::vector<std::string_view> whole = split_unquoted(path, '/');
      unquoted(whole.back()) != whole.back())
    parts.assign(whole.begin(), whole.end());
  const bool is_named =
      std::any_of(named_sections.begin(), named_sections.end(), [&](const std::string& known) {
        return !parts.empty() && canonical(parts[0]) == canonical(known);
      });
  origin.entry = is_named ? named_entry(parts, origin) : find_entry(parts, origin);
  if (settings_.count(origin.entry) == 0)
    named_entries_.push_back(origin.entry);
  return settings_[origin.entry] = {value, origin, {}, true};
}

void CaseFile::set(const std::string& assignment)
{
  const Origin origin{"--set", 0, {}};
  std::string text = decode_text(assignment, origin);
  std::replace(text.begin(), text.end(), '\n', ' ');
  assign({}, text, origin).typed = decode_verbatim(assignment, origin);
}

void CaseFile::define(const std::string& assignment)
{
  const Origin origin{"--define", 0, {}};
  const auto [name, value] = split_assignment(decode_text(assignment, origin), origin);
  std::vector<std::string> names;
  for (const auto& constant : constants())
    names.push_back(constant.first);
  if (std::find(names.begin(), names.end(), name) == names.end())
    throw input_error(
        origin, fmt::format("the case has no constant '{}'.{}", name, suggestion(name, names)));
  overridden_constants_[name] = {value, {origin.file, 0, name}, {}, true};
}

const Setting& CaseFile::operator[](const std::string& path) const
{
  return settings_.at(path);
}

Index CaseFile::choice(const std::string& path) const
{
  return find_name((*this)[path].text, entry_at(path).choices, "choice", (*this)[path].origin);
}

std::vector<std::pair<std::string, Setting>> CaseFile::constants() const
{
  const Setting& all = (*this)["Constants"];
  std::vector<std::pair<std::string, Setting>> list;
  for (const std::string& assignment : split_list(all.text, ',')) {
    if (assignment.empty())
      continue;
    const auto [name, value] = split_assignment(assignment, all.origin);
    const auto defined = overridden_constants_.find(name);
    list.emplace_back(name, defined != overridden_constants_.end()
                                ? defined->second
                                : Setting{value, all.origin, {}, true});
  }
  return list;
}

std::vector<std::pair<std::string, std::string>> CaseFile::definitions() const
{
  const Setting& all = (*this)["Definitions"];
  std::vector<std::pair<std::string, std::string>> list;
  for (const std::string& assignment : split_list(all.text, ';'))
    if (!assignment.empty())
      list.push_back(split_assignment(assignment, all.origin));
  return list;
}

CaseFile CaseFile::of_species(const std::string& name) const
{
  CaseFile view = *this;
  const std::string start = "Species/" + name + '/';
  // A species that gives one of these drops the common other.
  for (const auto& [own, other] :
       {std::pair("Capacity", "Equation/Storage"), {"Storage", "Equation/Capacity"}})
    if (const auto given = settings_.find(start + own);
        given != settings_.end() && !given->second.text.empty())
      view.settings_[other].text = entry_at(other).default_value;

  for (const std::string& own : named_entries(start)) {
    const Setting& setting = (*this)[own];
    std::string path = own.substr(start.size());
    if (const std::vector<std::string> parts = split_list(path, '/'); parts.size() == 1) {
      path.insert(0, "Equation/");
    } else if (parts[0] == "Wells") {
      if (wells_.empty())
        throw input_error(setting.origin,
                          "the case has no wells. Give this one a Position in Wells.");
      path =
          "Wells/" + wells_[find_name(parts[1], wells_, "well", setting.origin)] + '/' + parts[2];
    } else if (settings_.count(path) == 0) {
      view.named_entries_.push_back(path);
    }
    view.settings_[path] = setting;
  }
  return view;
}

std::vector<fs::path> CaseFile::field_files() const
{
  const Setting& setting = (*this)["Equation/Field files"];
  std::vector<fs::path> files;
  for (const std::string_view name : split_unquoted(setting.text, ','))
    if (!name.empty())
      files.push_back(file_named(unquoted(name), setting.typed, setting.folder));
  return files;
}

std::vector<std::string> CaseFile::named_entries(const std::string& start) const
{
  std::vector<std::string> paths;
  std::copy_if(named_entries_.begin(), named_entries_.end(), std::back_inserter(paths),
               [&](const std::string& path) { return path.rfind(start, 0) == 0; });
  return paths;
}

const Setting* CaseFile::boundary_entry(const std::string& name, const std::string& section) const
{
  const std::string wanted = canonical(section + '/' + name);
  for (const auto& [path, setting] : settings_)
    if (canonical(path) == wanted && setting.is_set && !setting.text.empty())
      return &setting;
  return nullptr;
}

fs::path CaseFile::file_at(const std::string& path) const
{
  const Setting& setting = (*this)[path];
  return setting.text.empty() ? fs::path()
                              : file_named(unquoted(setting.text), setting.typed, setting.folder);
}

std::string CaseFile::as_text() const
{
  std::vector<std::string> values;
  for (const Entry& entry : entries()) {
    std::vector<std::string> parts;
    if (entry.path == "Constants")
      for (const auto& [name, setting] : constants())
        parts.push_back(name + " = " + setting.text);
    else if (entry.path == "Equation/Field files")
      for (const fs::path& file : field_files())
        parts.push_back('"' + fs::absolute(file).string() + '"');
    else if ((entry.path == "Mesh/File" || entry.path == "Flow/Budget file" ||
              entry.path == "Flow/Head file") &&
             !file_at(entry.path).empty())
      parts = {'"' + fs::absolute(file_at(entry.path)).string() + '"'};
    else
      parts = {(*this)[entry.path].text};
    values.push_back(fmt::format("{}", fmt::join(parts, ", ")));
  }
  std::string text = parameter_file(values, false);
  for (std::string path : named_entries_) {
    const std::string& value = (*this)[path].text;
    // Only --set can name a group with a bare #, which would start a comment here.
    if (const std::size_t name = path.rfind('/') + 1; split_unquoted(path, '#').size() > 1)
      path = path.substr(0, name) + spellings_of(path.substr(name))[0];
    text += fmt::format("set {} = {}\n", path, value);
  }
  return text;
}

} // namespace weir
