#pragma once

#include "weir/formula/csv.h"
#include "weir/formula/field.h"
#include "weir/formula/parser.h"
#include "weir/mesh/grid.h"

namespace weir {

enum class Interpolation { linear, nearest };

/// A CSV table laid on a rectilinear grid.
class FieldFile
{
public:
  /// Throws if the table has no such grid, holds a point twice, or ends well inside the mesh.
  FieldFile(const CsvTable& table, std::string file, const Grid& grid);

  /// Makes each column of values a name in `scope`.
  void define_fields(Interpolation interpolation, Scope& scope) const;

  /// Throws if a point outside the obstacle has no row, or is blank in a column that `used` reads.
  void check_complete(const Expression& obstacle, const std::vector<Expression>& used) const;

private:
  struct Column
  {
    std::string name;
    std::shared_ptr<const Field> field;
    std::optional<Failure> defect;
  };

  void find_axis(int d, const CsvTable& table, const CsvTable::Column& column);
  void adopt_cell_centres();
  void check_cover() const;
  std::vector<Index> place_rows(const CsvTable& table,
                                const std::vector<const CsvTable::Column*>& coordinates);
  Point point(Index number) const;

  std::string file_;
  Grid grid_;
  std::array<Vector, 3> axes_{Vector{0}, Vector{0}, Vector{0}};
  std::array<bool, 3> has_axis_{};
  bool on_cell_centres_ = false;
  std::vector<int> line_of_point_; ///< 0 where there is no row.
  std::vector<Column> columns_;
};

} // namespace weir
