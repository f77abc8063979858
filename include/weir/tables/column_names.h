#pragma once

#include "weir/base/error.h"

namespace weir {

/// "Easting as x"
struct Renaming
{
  std::string from;
  std::string to;
};

/// Reads a list of them, separated by commas.
std::vector<Renaming> parse_renamings(const std::string& text, const Origin& origin);

/// Without a unit in brackets, and with _ for what a name cannot hold.
std::string name_in_formulas(const std::string& heading);

/// What a column's heading means.
struct ColumnName
{
  std::string heading;
  std::string name;    ///< In formulas; not always an identifier.
  int direction = -1;  ///< Of a coordinate; 3 for the time.
  Index renaming = -1; ///< The one that applied.
};

/// "Porosity (-)" is known as Porosity, "flow x" as flow_x, and "u" as u_file. "X", "x (m)" and
/// "Points:0" are the coordinate x.
std::vector<ColumnName> name_columns(const std::vector<std::string>& headings,
                                     const std::vector<Renaming>& renamings);

/// For the end of a message: lists the headings, and shows how to rename them as in `example`.
std::string renaming_hint(const std::vector<std::string>& headings, const std::string& example);

} // namespace weir
