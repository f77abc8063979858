#pragma once

#include "weir/base/shared_values.h"
#include "weir/formula/expression.h"

#include <functional>
#include <optional>

namespace weir {

class Zones;

enum class Interpolation { linear, nearest };

/// Values in cells, which their owner may change. Where cells meet, their mean counts.
struct CellValues
{
  /// Appends the positions in `values` of the cells at a point. It is the same for all on a mesh.
  std::function<void(const Point&, std::vector<Index>&)> find;
  Vector values;
  Index revision = 0; ///< How often they have been set.
  bool is_velocity = false;
};

/// A function of position and time that is given by data. Direction 3 is the time.
class Field
{
public:
  using Place = std::array<double, 4>;
  /// Increasing coordinates per direction; a single one where the field does not vary.
  using Axes = std::array<Vector, 4>;
  using Rule = std::function<double(const Place&, Sampling)>;

  /// Values on a rectilinear grid, with x running fastest. Missing ones are NaN, and interpolation
  /// leaves them out.
  Field(Axes axes, Vector values, bool holds_cell_averages);

  /// An *opaque* field, of which only the range is known. Searches take it as smooth within cells.
  Field(Rule rule, const Range& range) : rule_(std::move(rule)), range_(range) {}

  /// An opaque field that reads the cells as they are at the time.
  Field(std::shared_ptr<const CellValues> cells, const Range& range);

  /// An opaque field with one value in each zone.
  Field(std::shared_ptr<Zones> zones, Vector values);

  double value(const Place& place, Sampling sampling) const;

  /// Encloses the values in a box.
  Range range(const std::array<Range, 4>& box, Sampling sampling) const;

  /// A coordinate strictly inside `span` at which the interpolant changes its formula.
  std::optional<double> seam(int direction, const Range& span, Sampling sampling) const;

  double tabulated(const Index number) const { return values_[number]; }
  const Vector& times() const { return axes_[3]; }
  bool holds_cell_averages() const { return holds_cell_averages_; }
  bool is_opaque() const { return rule_ || zones_; }
  /// Null unless `tabulated` is by zone.
  Zones* zones() const { return zones_.get(); }

  /// Null unless it reads such.
  const CellValues* cells() const { return cells_.get(); }

  /// See `SharedValues::share`. Collective.
  void share() { values_.share(); }

  std::string name; ///< For messages: "'leak' in spill.csv".

private:
  /// The index of the interval that holds `x`, or of the nearest one.
  Index interval(int direction, double x) const;
  /// In time, that is the last point so far.
  Index nearest(int direction, double x) const;
  double at(Index i, Index j, Index k, Index l) const;

  Axes axes_;
  SharedValues values_;
  bool holds_cell_averages_ = false;
  Rule rule_;
  Range range_;
  std::shared_ptr<Zones> zones_;
  std::shared_ptr<const CellValues> cells_;
};

/// The field at the present position and time, of which it reads only `variables`.
Expression field_of(std::shared_ptr<const Field> field, Dependence variables,
                    Sampling sampling = {});

/// Makes the fields of cell averages in `root` constant within a cell along `directions`, and has
/// all fields continued linearly beyond their last points or not.
Expression resampled(const Expression& root, Dependence directions, bool extrapolate);

} // namespace weir
