#pragma once

#include "weir/formula/parser.h"
#include "weir/problem/problem.h"
#include "weir/tables/table_grid.h"
#include "weir/tables/table_reading.h"

namespace weir {

/// Adds a column to `scope`. If its name is taken, the error shows how to rename it.
void define_column(Scope& scope, const std::string& name, const Expression& value,
                   const std::string& file, const std::vector<std::string>& headings);

/// A CSV table laid on a rectilinear grid.
class FieldFile
{
public:
  /// Throws if the table has no such grid, or ends well inside the mesh.
  FieldFile(const CsvTable& table, std::string file, const Grid& mesh, const TableReading& reading);

  /// Makes each column of values a name in `scope`.
  void define_fields(Scope& scope) const;

  /// Has the ranks of a node share the columns that are still in use then.
  Problem::FileData sharing() const;

  /// Once the formulas are known, and before they are evaluated: takes the markers of missing
  /// values out of the fields, except where `used` tests for them. Returns warnings.
  std::vector<std::string> settle_markers(const std::vector<Expression>& used);

  /// Throws if a point that the mesh needs has no row, or no value in a column that `used` reads.
  void check_complete(const Expression& obstacle, const std::vector<Expression>& used) const;

  /// Lines for the set-up report: the points, and each column's range.
  std::vector<std::string> description() const;

private:
  struct Column
  {
    std::string heading;
    std::string name;
    std::shared_ptr<Field> field;
    std::optional<Failure> defect;
    Markers markers;
    Vector with_markers; ///< The values as given, once the field has lost its markers.
  };

  Column laid_out(const CsvTable& table, const CsvTable::Column& source) const;
  Field field_from(const Column& column, Vector values) const;
  bool reaches_mesh(Index number) const;
  Failure no_value(const Column& column, Index number) const;
  std::string describe_column(const Column& column) const;

  std::string file_;
  Grid mesh_;
  TableReading reading_;
  TableGrid points_;
  std::vector<int> line_of_point_; ///< 0 where there is no row.
  std::vector<std::string> headings_;
  std::vector<Column> columns_;
};

} // namespace weir
