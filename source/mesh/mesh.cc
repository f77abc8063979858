#include "weir/mesh/mesh.h"

#include "weir/base/parallel.h"

namespace weir {

void Mesh::set_runs(Runs cells, std::vector<Runs> faces, const Index family_size)
{
  cells_ = std::move(cells);
  faces_ = std::move(faces);
  family_size_ = family_size;
  for (const Run& run : cells_)
    owned_count_ += run.count;
  global_count_ = static_cast<Index>(parallel::sum(static_cast<double>(owned_count_)));
}

} // namespace weir
