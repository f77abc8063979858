#pragma once

#include "weir/base/types.h"

#include <memory>

namespace weir {

/// Numbers that never change, and that every rank has the same of.
class SharedValues
{
public:
  SharedValues() = default;
  explicit SharedValues(Vector values);

  Index size() const { return size_; }
  double operator[](const Index i) const { return data_.get()[i]; }

  /// If they are many, has the ranks of a node use one copy, as far as the system has room for
  /// shared memory. Collective.
  void share();

private:
  std::shared_ptr<const double> data_;
  Index size_ = 0;
};

} // namespace weir
