#pragma once

#include "weir/mesh/mesh.h"

#include <string>

namespace weir {

/// A scalar, or a vector's three components, by slot.
struct CellField
{
  std::string name;
  std::vector<const Vector*> components;
  bool is_in_csv = true;
  bool is_quantity = false;
};
/// u or the species come first.
using CellFields = std::vector<CellField>;

/// VTK's XML formats, with cell data in double precision.
class VtuWriter
{
public:
  /// Encodes this rank's geometry, which the snapshots on one mesh share.
  explicit VtuWriter(const Mesh& mesh);

  /// This rank's cells as a .vtu file.
  std::string piece(const CellFields& fields, double time) const;

  /// The .pvtu file that joins the ranks' pieces.
  static std::string index(const CellFields& fields, const std::vector<std::string>& pieces);

  /// The .pvd file that lists snapshots over time.
  static std::string series(const Vector& times, const std::vector<std::string>& files);

private:
  const Mesh* mesh_;
  Index point_count_ = 0;
  std::string geometry_;
};

} // namespace weir
