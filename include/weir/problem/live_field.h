#pragma once

#include "weir/formula/field.h"
#include "weir/mesh/mesh.h"

namespace weir {

/// A field of a run, such as a velocity or another species, that formulas can read.
class LiveField
{
public:
  /// It will keep within `range`. Collective, as is `set`.
  LiveField(const Mesh& mesh, Vector values, const Range& range = Range::everything());

  /// It may fill the halo of `values`.
  void set(Vector& values);

  /// Notes that it changes only with the velocity.
  void follow_velocity() { cells_->is_velocity = true; }

  /// `time` says whether the field will change.
  Expression formula(const Dependence time) const { return field_of(field_, position_ | time); }
  /// The same, for a field that counts as constant within each cell.
  Expression by_cell(const Dependence time) const
  {
    return field_of(field_, position_ | time, {position_, false});
  }

private:
  std::shared_ptr<const Mesh::Sampler> sampler_;
  std::shared_ptr<CellValues> cells_;
  std::shared_ptr<const Field> field_;
  Dependence position_;
};

/// Reads changing fields at the centres of regions, without searching for their cells again.
class LiveReader
{
public:
  LiveReader(const CellValues& any, const Regions& regions);

  void operator()(const CellValues& field, const Run& run, Block& result) const;

private:
  std::vector<std::array<std::int32_t, 2>> ends_; ///< By region, in `cells_`.
  std::vector<std::int32_t> cells_;
};

} // namespace weir
