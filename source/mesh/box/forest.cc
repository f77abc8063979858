#include "weir/mesh/box/forest.h"

#include "weir/base/parallel.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/meshworker/mesh_loop.h>

namespace weir {

namespace {

/// p4est's limit in 3D.
constexpr int most_levels = 18;

template <int dim>
std::unique_ptr<dealii::parallel::TriangulationBase<dim>> empty_triangulation()
{
  if constexpr (dim > 1) {
    return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
  } else {
    // p4est has no 1D. Each rank takes an equal stretch of a shared mesh.
    using Shared = dealii::parallel::shared::Triangulation<1>;
    auto line = std::make_unique<Shared>(MPI_COMM_WORLD, Shared::none, false,
                                         Shared::partition_custom_signal);
    const auto share_out = [mesh = line.get()] {
      std::map<double, Shared::active_cell_iterator> in_order;
      for (const auto& cell : mesh->active_cell_iterators())
        in_order[cell->vertex(0)[0]] = cell;
      Index place = 0;
      for (const auto& [x, cell] : in_order)
        cell->set_subdomain_id(place++ * parallel::ranks() / size_of(in_order));
    };
    line->signals.create.connect(share_out);
    line->signals.post_refinement.connect(share_out);
    return line;
  }
}

/// deal.II's mesh does not know the periodic sides, so the tree tells what lies beyond them.
void join_across(const Tree& tree, const Index own, const int side,
                 std::vector<Partition::Joint>& joints)
{
  const Tree::Leaf& leaf = tree.leaves()[own];
  tree.for_each_part(leaf.level, leaf.cells.beyond(side), [&](const Tree::Part& part) {
    if (part.leaf < 0)
      tree.for_each_part(leaf.level + 1, leaf.cells.refined(tree.dimension(), 1).beyond(side),
                         [&](const Tree::Part& fine) {
                           joints.push_back({fine.leaf, side ^ 1});
                         });
    else if (tree.leaves()[part.leaf].level < leaf.level)
      joints.push_back({own, side});
  });
}

} // namespace

class Forest::Cells
{
public:
  Cells() = default;
  Cells(const Cells&) = delete;
  Cells& operator=(const Cells&) = delete;
  virtual ~Cells() = default;

  /// Moves each cell a level towards the tree. Returns false if all were there already.
  virtual bool approach(const Tree& tree) = 0;

  /// Returns this rank's leaves, and adds its joints.
  virtual std::vector<Index> walk(const Tree& tree,
                                  std::vector<Partition::Joint>& joints) const = 0;
};

/// Coordinates count roots, so that deal.II's geometric tolerances hold in any units.
template <int dim>
class Forest::CellsIn final : public Cells
{
public:
  explicit CellsIn(const Tree& tree) : mesh_(empty_triangulation<dim>())
  {
    Index bits = 0;
    for (int d = 0; d < dim; ++d)
      bits |= tree.roots()[d];
    while (dim > 1 && root_level_ + tree.levels() < most_levels && (bits >> root_level_) % 2 == 0)
      ++root_level_;
    std::vector<unsigned> coarse_cells;
    dealii::Point<dim> corner;
    for (int d = 0; d < dim; ++d) {
      coarse_cells.push_back(tree.roots()[d] >> root_level_);
      corner[d] = static_cast<double>(tree.roots()[d]);
    }
    dealii::GridGenerator::subdivided_hyper_rectangle(*mesh_, coarse_cells, dealii::Point<dim>(),
                                                      corner);
    mesh_->refine_global(root_level_);
  }

  bool approach(const Tree& tree) override
  {
    bool differs = false;
    for (const Cell& cell : mesh_->active_cell_iterators()) {
      if (dim > 1 && !cell->is_locally_owned())
        continue;
      const Index leaf = leaf_of(tree, cell);
      if (leaf < 0)
        cell->set_refine_flag();
      else if (tree.leaves()[leaf].level < cell->level() - root_level_)
        cell->set_coarsen_flag();
      differs = differs || cell->refine_flag_set() || cell->coarsen_flag_set();
    }
    if (!parallel::any(differs))
      return false;
    mesh_->execute_coarsening_and_refinement();
    return true;
  }

  std::vector<Index> walk(const Tree& tree, std::vector<Partition::Joint>& joints) const override
  {
    std::vector<Index> own;
    const auto cell_worker = [&](const Cell& cell, int /*scratch*/, int /*copy*/) {
      own.push_back(leaf_of(tree, cell));
    };
    const auto boundary_worker = [&](const Cell& cell, const unsigned face, int /*scratch*/,
                                     int /*copy*/) {
      join_across(tree, leaf_of(tree, cell), static_cast<int>(face), joints);
    };
    // The loop sees a hanging face from its finer side.
    const auto face_worker = [&](const Cell& cell, const unsigned face, unsigned, const Cell& other,
                                 unsigned, unsigned, int /*scratch*/, int /*copy*/) {
      if (cell->level() > other->level())
        joints.push_back({leaf_of(tree, cell), static_cast<int>(face)});
    };
    // deal.II runs on one thread here, so the workers need no copier.
    namespace worker = dealii::MeshWorker;
    worker::mesh_loop(
        mesh_->begin_active(), mesh_->end(), cell_worker, [](int /*copy*/) {}, 0, 0,
        worker::assemble_own_cells | worker::assemble_boundary_faces |
            worker::assemble_own_interior_faces_once | worker::assemble_ghost_faces_both,
        boundary_worker, face_worker);
    return own;
  }

private:
  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;

  /// As `Tree::Part::leaf`.
  Index leaf_of(const Tree& tree, const Cell& cell) const
  {
    const int level = cell->level() - root_level_;
    Position block{};
    for (int d = 0; d < dim; ++d)
      block[d] = std::lround(std::ldexp(cell->vertex(0)[d], level));
    return tree.part(level, block).leaf;
  }

  std::unique_ptr<dealii::parallel::TriangulationBase<dim>> mesh_;
  int root_level_ = 0; ///< deal.II's level of the tree's roots.
};

Forest::Forest(const Tree& tree)
{
  if (tree.dimension() == 1)
    cells_ = std::make_unique<CellsIn<1>>(tree);
  else if (tree.dimension() == 2)
    cells_ = std::make_unique<CellsIn<2>>(tree);
  else
    cells_ = std::make_unique<CellsIn<3>>(tree);
}

Forest::~Forest() = default;

Partition Forest::follow(const Tree& tree)
{
  for (int round = 0; cells_->approach(tree); ++round)
    if (round > 4 * tree.levels())
      throw run_error("deal.II's mesh did not reach the levels that were wanted.");

  Partition partition;
  std::vector<Index> own;
  for (const Index leaf : cells_->walk(tree, partition.joints))
    own.insert(own.end(), {leaf, parallel::rank()});
  const std::vector<Index> all = parallel::gather_to_all(own);
  partition.owners.resize(tree.leaves().size());
  for (Index k = 0; k < size_of(all); k += 2)
    partition.owners[all[k]] = static_cast<int>(all[k + 1]);

  // Both leaves have found a joint across a periodic side.
  std::vector<Partition::Joint>& joints = partition.joints;
  const auto key = [](const Partition::Joint& joint) { return 6 * joint.fine + joint.side; };
  std::sort(joints.begin(), joints.end(),
            [&](const auto& a, const auto& b) { return key(a) < key(b); });
  joints.erase(std::unique(joints.begin(), joints.end(),
                           [&](const auto& a, const auto& b) { return key(a) == key(b); }),
               joints.end());
  return partition;
}

} // namespace weir
