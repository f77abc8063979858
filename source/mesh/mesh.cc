#include "weir/mesh/mesh.h"

#include "weir/base/parallel.h"

namespace weir {

void Mesh::connect(Runs cells, std::vector<Runs> faces, const Index family_size,
                   const std::vector<Exchange::Entry>& halo,
                   const std::vector<Exchange::Entry>& rim)
{
  cells_ = std::move(cells);
  faces_ = std::move(faces);
  family_size_ = family_size;
  for (const Run& run : cells_)
    owned_count_ += run.count;
  global_count_ = static_cast<Index>(parallel::sum(static_cast<double>(owned_count_)));
  const std::vector<Exchange::Entry> owned = numbered_cells();
  halo_exchange_.emplace(owned, halo);
  rim_exchange_.emplace(owned, rim);
}

} // namespace weir
