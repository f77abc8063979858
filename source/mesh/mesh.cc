#include "weir/mesh/mesh.h"

#include "weir/base/parallel.h"

#include <numeric>

namespace weir {

void Mesh::set_runs(Runs cells, std::vector<Runs> faces, const Index family_size)
{
  cells_ = std::move(cells);
  faces_ = std::move(faces);
  family_size_ = family_size;
  for (const Run& run : cells_)
    owned_count_ += run.count;
  const std::vector<Index> counts = parallel::gather_to_all({owned_count_});
  first_dof_ = std::accumulate(counts.begin(), counts.begin() + parallel::rank(), Index{0});
  global_count_ = std::accumulate(counts.begin(), counts.end(), Index{0});
}

Vector Mesh::dofs() const
{
  Vector numbers = zeros();
  auto next = static_cast<double>(first_dof_);
  for (const Run& run : cells_)
    for (Index i = run.first; i < run.end(); ++i)
      numbers[i] = next++;
  update_rim(numbers);
  return numbers;
}

} // namespace weir
