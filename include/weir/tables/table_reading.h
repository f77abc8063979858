#pragma once

#include "weir/formula/field.h"
#include "weir/tables/no_data.h"

namespace weir {

/// How the numbers of tables are meant.
struct TableReading
{
  Interpolation interpolation = Interpolation::linear;
  bool holds_previous = false; ///< Each reading in time, until the next.
  NoData no_data{};

  Sampling sampling() const
  {
    return {(interpolation == Interpolation::nearest ? on::position : 0) |
                (holds_previous ? on::time : 0),
            false};
  }
};

} // namespace weir
