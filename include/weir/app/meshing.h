#pragma once

#include "weir/input/case.h"
#include "weir/refinement/refiner.h"

namespace weir {

/// The first mesh of a case, checked against its files of data. With levels, it also sets up
/// `refiner`, which `input` must outlive. Collective.
std::unique_ptr<const Mesh> make_mesh(const Case& input, const Step& start,
                                      std::optional<Refiner>& refiner);

/// Of a run: where to sample data in time, off the round fractions at which they tend to switch.
inline constexpr std::array<double, 2> unremarkable_fractions{0.37, 0.71};

/// The times of a run, without the instants at its ends, where the data may have any value.
Range times_of(const Case& input, const Step& start);

} // namespace weir
