#pragma once

#include "weir/formula/expression.h"

#include <functional>
#include <map>

namespace weir {

/// A division of space into numbered parts, such as the materials of a mesh. It must be held by a
/// shared pointer.
class Zones : public std::enable_shared_from_this<Zones>
{
public:
  using Search = std::function<Index(const Point&)>;

  /// The search reads the coordinates in `position`.
  Zones(const Index count, const Dependence position, Search search)
      : count_(count), position_(position), search_(std::move(search))
  {
  }

  Index count() const { return count_; }
  Index at(const Point& x) const { return search_(x); }

  /// The function with these values, by zone. Equal values give equal expressions.
  Expression field(const Vector& values);

private:
  Index count_;
  Dependence position_;
  Search search_;
  std::map<std::string, std::weak_ptr<const Field>> fields_; ///< By the bytes of their values.
};

/// The same formula, at a cost that does not grow with the number of zones that it names. The zones
/// in which it has the same form share that form, and look up its numbers:
/// a*(1 + 2*u) + b*(3 + 4*u) + ... becomes p(x) + q(x)*u.
Expression tabulated_by_zone(const Expression& root);

} // namespace weir
