#pragma once

#include "weir/mesh/mesh.h"

#include <string>

namespace weir {

/// VTK's XML formats, with u as cell data in double precision.
class VtuWriter
{
public:
  /// Encodes this rank's geometry, which all snapshots share.
  explicit VtuWriter(const Mesh& mesh);

  /// This rank's cells as a .vtu file.
  std::string piece(const Vector& u, double time) const;

  /// The .pvtu file that joins the ranks' pieces.
  static std::string index(const std::vector<std::string>& pieces);

  /// The .pvd file that lists snapshots over time.
  static std::string series(const Vector& times, const std::vector<std::string>& files);

private:
  const Mesh* mesh_;
  Index point_count_ = 0;
  std::string geometry_;
};

} // namespace weir
