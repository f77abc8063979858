#pragma once

#include "weir/base/error.h"
#include "weir/input/entries.h"

#include <filesystem>
#include <map>

namespace weir {

/// An entry's text, and where it was set.
struct Setting
{
  std::string text;
  Origin origin;
  std::filesystem::path folder; ///< What file names in it are relative to.
  bool is_set = false;
  std::string typed{}; ///< The statement with its typeset characters, which file names keep.
};

/// A case as text: every entry's value after the files and the command line have had their say.
class CaseFile
{
public:
  /// With all entries at their defaults.
  CaseFile();

  void read(const std::filesystem::path& path);

  /// Reads `bytes` as if they were the file at `path`.
  void parse(std::string_view bytes, const std::filesystem::path& path);

  /// "Mesh/Cells=256,256"
  void set(const std::string& assignment);

  /// "eps=0.1", for a constant that the case has.
  void define(const std::string& assignment);

  const Setting& operator[](const std::string& path) const;

  /// The position of an entry's text among its choices.
  Index choice(const std::string& path) const;

  /// Each constant's name and formula.
  std::vector<std::pair<std::string, Setting>> constants() const;
  /// The same for each of the `Definitions`.
  std::vector<std::pair<std::string, std::string>> definitions() const;
  std::vector<std::filesystem::path> field_files() const;
  std::filesystem::path mesh_file() const { return file_at("Mesh/File"); }
  /// The one that an entry names; empty if there is none.
  std::filesystem::path file_at(const std::string& path) const;
  /// The entry of Boundary or Flow/Boundary that has this name and is set; null if there is none.
  const Setting* boundary_entry(const std::string& name,
                                const std::string& section = "Boundary") const;
  /// The paths that start so and hold a name of the user's: as of a group or a well.
  std::vector<std::string> named_entries(const std::string& start = {}) const;
  /// In the order of their first mention.
  const std::vector<std::string>& wells() const { return wells_; }
  const std::vector<std::string>& species() const { return species_; }
  const std::vector<std::string>& reactions() const { return reactions_; }

  /// The case as one species sees it: its own entries stand in the places of the common ones.
  CaseFile of_species(const std::string& name) const;

  /// A parameter file that repeats this case from any folder.
  std::string as_text() const;

  const std::vector<std::string>& warnings() const { return warnings_; }

private:
  /// How far the reading of one file has got.
  struct Reading
  {
    std::filesystem::path path;
    int depth;
    std::string section;
    std::map<std::string, int> lines_of_entries{};
    std::string typed{}; ///< The present statement, with its typeset characters.
  };

  void parse(std::string_view bytes, Reading reading);
  void parse_statement(const std::string& statement, const Origin& origin, Reading& reading);
  void include(const std::string& name, const Origin& origin, const Reading& reading);
  std::string enter(const std::string& section, const std::string& name, const Origin& origin);
  std::string named_section(const std::string& section, const std::string& name,
                            const Origin& origin);
  std::string named_entry(const std::vector<std::string>& parts, const Origin& origin);
  Setting& assign(const std::string& section, const std::string& assignment, Origin origin);

  std::map<std::string, Setting> settings_;
  std::map<std::string, Setting> overridden_constants_;
  std::vector<std::string> warnings_;
  std::vector<std::string> named_entries_;
  std::vector<std::string> wells_;
  std::vector<std::string> species_;
  std::vector<std::string> reactions_;
  int included_files_ = 0;
};

} // namespace weir
