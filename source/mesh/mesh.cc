#include "weir/mesh/mesh.h"

#include "weir/base/parallel.h"

#include <boost/container_hash/hash.hpp>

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

/// A formula asks for the same block of points once for each field, so the last answers are kept.
const std::shared_ptr<const Mesh::Sampler>& Mesh::sampler() const
{
  if (sampler_)
    return sampler_;
  Sampler own = make_sampler();
  using Answer = std::pair<Point, std::vector<Index>>;
  own.find = [find = std::move(own.find),
              answers = std::vector<Answer>(16 * block_size, {{not_a_number}, {}})](
                 const Point& x, std::vector<Index>& found) mutable {
    auto& [known, cells] = answers[boost::hash_range(x.begin(), x.end()) % answers.size()];
    if (std::exchange(known, x) != x) {
      cells.clear();
      find(x, cells);
    }
    found.insert(found.end(), cells.begin(), cells.end());
  };
  return sampler_ = std::make_shared<Sampler>(std::move(own));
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
