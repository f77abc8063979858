#pragma once

#include "weir/base/error.h"

#include <string_view>

namespace weir {

/// A DIS or DISV grid of MODFLOW 6, as its binary grid file has it. Cells count from 0, layer by
/// layer from the top.
struct ModflowGrid
{
  Origin origin;
  Index layers = 0;
  Index rows = 1;
  Index columns = 0; ///< For DISV, the cells of a layer.

  /// The plan, in real coordinates: the corners of each of a layer's cells.
  std::vector<Point> vertices;
  std::vector<std::vector<std::int32_t>> polygons;

  Vector tops; ///< Of the first layer.
  Vector bottoms;
  std::vector<std::int32_t>
      domain; ///< 0 for a removed cell, and negative for one that flow passes through.
  std::vector<std::int32_t> convertible;

  /// A cell's connections, the first to itself, from `first_connection[cell]` on.
  std::vector<std::int32_t> first_connection;
  std::vector<std::int32_t> connections;

  Index plan_count() const { return rows * columns; }
  Index cell_count() const { return layers * plan_count(); }
  bool is_active(const Index cell) const { return domain[cell] > 0; }
  double top(const Index cell) const
  {
    return cell < plan_count() ? tops[cell] : bottoms[cell - plan_count()];
  }

  /// "layer 1, row 2, column 3"
  std::string name_of(Index cell) const;
};

/// Trusts no size in the file before it has been checked against the file's length.
ModflowGrid parse_modflow_grid(std::string_view bytes, const Origin& file);

} // namespace weir
