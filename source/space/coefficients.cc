#include "weir/space/coefficients.h"

#include "weir/base/parallel.h"
#include "weir/space/box/box_laws.h"
#include "weir/space/cells/cell_laws.h"

namespace weir {

Coefficients::Coefficients(const Mesh& mesh, const Problem& problem, const Balance& balance,
                           const Wells& wells, Velocity carrier, const int gauss_points,
                           const States& states, const Range& times)
    : velocity(std::move(carrier)),
      source(balance, problem, wells, problem.is_plain_box || gauss_points == 1 ? gauss_points : 3,
             times, states)
{
  parallel::together([&] {
    if (const auto* box = dynamic_cast<const BoxMesh*>(&mesh))
      lay_laws(*box, problem, gauss_points, times, states, *this);
    else
      lay_laws(dynamic_cast<const CellMesh&>(mesh), problem, gauss_points, times, states, *this);
  });
}

void Coefficients::cover_seen_states()
{
  for (FaceLaw& law : laws)
    law.cover_seen_states();
  for (BoundaryPart& part : boundary)
    part.cover_seen_states();
  source.cover_seen_states();
}

void Coefficients::take_flux_as_monotone(const bool is_monotone)
{
  for (FaceLaw& law : laws)
    law.take_as_monotone(is_monotone);
  for (BoundaryPart& part : boundary)
    part.take_flux_as_monotone(is_monotone);
}

} // namespace weir
