#pragma once

#include "weir/mesh/exchange.h"
#include "weir/mesh/grid.h"
#include "weir/mesh/regions.h"

#include <cstdint>
#include <memory>
#include <optional>

namespace weir {

/// A face as one of its cells sees it.
struct Side
{
  Index face;
  Index neighbour;
  /// The face's area over the cell's volume; positive if a positive flux enters the cell.
  double inward;
};

struct CellSides
{
  std::array<Side, 24> all; ///< Each face of a cube may meet four finer ones.

  int count = 0;

  const Side* begin() const { return all.data(); }
  const Side* end() const { return all.data() + count; }
};

/// Values on both sides of a run of faces. A positive flux goes from the lower to the upper.
struct Sides
{
  const double* lower;
  const double* upper;
};

/// Values beyond each side of a run of cells. A cell stands in for a neighbour that it lacks.
struct Neighbours
{
  std::array<const double*, 6> values;
  int count = 0;
  std::array<Block, 6> scratch;
};

/// A cell's number does not depend on the ranks.
struct NumberedCell
{
  Index number;
  Index slot;
};

/// The owned cells as VTK describes them.
struct Outline
{
  Vector points;
  std::vector<std::int32_t> corners;
  std::vector<std::int32_t> ends;
  std::vector<std::uint8_t> types;
};

/// How many rings of neighbours surround all that flows into a cell at a Courant number.
struct Rings
{
  double per_courant;
  double extra;

  double operator()(const double courant) const
  {
    const double whole = std::ceil(per_courant * courant);
    return (whole > 1 ? whole : 1) + extra;
  }
};

/// This rank's cells and faces, and who neighbours whom.
///
/// A value per cell lives in a *slot*. Besides the owned cells there is a halo, and there are
/// *inactive* slots beyond the boundary, which nothing ever writes. A value per face lives in one
/// flat array, in which each *family* of faces has a part. A family shares its kernels' tables.
class Mesh
{
public:
  Mesh(const Mesh&) = delete;
  Mesh& operator=(const Mesh&) = delete;
  virtual ~Mesh() = default;

  int dimension() const { return dimension_; }
  Index size() const { return size_of(status_); }
  Vector zeros() const { return Vector(status_.size()); }
  bool is_active(const Index slot) const { return status_[slot] != Status::inactive; }
  /// How many active slots follow one in steps of `step`, up to `most`.
  int depth(const Index slot, const Index step, const int most) const
  {
    int count = 0;
    while (count < most && is_active(slot + (count + 1) * step))
      ++count;
    return count;
  }
  bool is_owned(const Index slot) const { return status_[slot] == Status::owned; }

  /// The active cells that this rank owns.
  const Runs& cells() const { return cells_; }
  Index owned_count() const { return owned_count_; }
  Index global_count() const { return global_count_; }
  /// The unknowns are numbered rank after rank, in the order of `cells`.
  Index first_dof() const { return first_dof_; }
  /// By slot: those numbers, in the owned cells and their rim. Collective.
  Vector dofs() const;
  /// Of the cells' numbers, which obstacles have too.
  Index number_count() const { return number_count_; }

  Index face_count() const { return families() * family_size_; }
  int families() const { return static_cast<int>(faces_.size()); }
  /// The faces of the owned cells, counted from the family's first.
  const Runs& faces(const int family) const { return faces_[family]; }
  Index first_face(const int family) const { return family * family_size_; }

  /// Of an owned cell.
  virtual CellSides sides(Index cell) const = 0;
  /// The cell values around a run of faces. The result may point into `scratch`.
  virtual Sides across(int family, const Run& faces, const Vector& values,
                       std::array<Block, 2>& scratch) const = 0;
  /// Of finer cells beyond a side, one stands for all.
  virtual void find_neighbours(const Run& run, const Vector& values, Neighbours& result) const = 0;
  /// What a flux brings per volume through each of those sides.
  virtual void find_inflows(const Run& run, const Vector& flux,
                            std::array<Block, 6>& inflows) const = 0;
  virtual Rings rings_around() const = 0;
  /// result = factor * (what the fluxes bring per volume + source). `source` may be null.
  virtual void gain(const Run& run, const Vector& flux, const double* source, const double* factor,
                    double* result) const = 0;
  /// Adds what the fluxes bring per volume, and what they take, apart.
  virtual void add_gains_and_losses(const Run& run, const Vector& flux, double* gains,
                                    double* losses) const = 0;

  virtual const double* volumes(const Run& run) const = 0;
  double volume(const Index cell) const { return *volumes({cell, 1, {}}); }
  /// How many of the finest cells that the mesh has would fill this one, if it has levels.
  virtual double multiplicity(Index /*cell*/) const { return 1; }

  virtual double area(Index face) const = 0;
  /// Along the normal: between two cells' centres, or from one to the boundary.
  virtual double distance(Index face) const = 0;
  virtual Point centre(Index cell) const = 0;
  /// From the lower cell to the upper, of unit length.
  virtual Point normal(Index face) const = 0;
  virtual Element cell_element(Index cell) const = 0;
  /// From the centre of an inner face's lower cell to that of its upper one.
  virtual Point line_across(Index face) const = 0;

  /// Reads fields in and near the owned cells, so that all ranks agree wherever they look.
  struct Sampler
  {
    /// Takes from a field, whose halo it may fill, the values that can be read. Collective.
    std::function<void(Vector& field, Vector& values)> collect;
    /// Appends the positions among those of the cells that meet at a point.
    std::function<void(const Point&, std::vector<Index>&)> find;
  };
  /// Collective the first time.
  const std::shared_ptr<const Sampler>& sampler() const;

  virtual double smallest_width() const = 0;
  /// About how many cells a cut across the longest direction meets.
  virtual Index cross_section() const = 0;
  virtual Regions cell_regions() const = 0;
  /// All faces in storage, those of the halo too.
  virtual Regions face_regions(int family) const = 0;
  virtual Outline outline() const = 0;

  /// The owned active cells, sorted by their number.
  virtual std::vector<NumberedCell> numbered_cells() const = 0;

  /// Copies their owners' values into the halo cells that share a face with an owned one. That is
  /// what `sides` and `across` need. Collective.
  void update_rim(Vector& values) const { rim_(values); }

  /// Frees what only the set-up needs.
  virtual void end_set_up() const {}
  /// Fills the faces of the halo. Collective.
  virtual void update_face_halo(Vector& values) const = 0;

protected:
  enum class Status : std::uint8_t { inactive, halo, owned };

  Mesh(const int dimension, const Index number_count)
      : dimension_(dimension), number_count_(number_count)
  {
  }
  std::vector<Status>& statuses() { return status_; }
  Exchange& rim() { return rim_; }

  /// Once all slots are there. Collective.
  void set_runs(Runs cells, std::vector<Runs> faces, Index family_size);

private:
  virtual Sampler make_sampler() const = 0;

  int dimension_;
  Index number_count_;
  std::vector<Status> status_;
  Runs cells_;
  std::vector<Runs> faces_;
  Index family_size_ = 0;
  Index owned_count_ = 0;
  Index global_count_ = 0;
  Index first_dof_ = 0;
  Exchange rim_;
  mutable std::shared_ptr<const Sampler> sampler_;
};

} // namespace weir
