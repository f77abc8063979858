#include "weir/space/fluxes.h"

#include "weir/base/simd.h"

namespace weir {

Fluxes::Fluxes(const Mesh& mesh, const bool has_source, const Index tap_count,
               const bool is_reactive)
    : face(mesh.face_count()), source(has_source ? mesh.size() : 0), tapped(tap_count),
      overdrawn(tap_count), reacted(is_reactive ? mesh.size() : 0), slots_(mesh.size())
{
}

void Fluxes::clear()
{
  for (Vector* part : {&face, &source, &tapped, &overdrawn, &reacted, &released})
    std::fill(part->begin(), part->end(), 0);
  gained = 0;
}

void Fluxes::add_part(const Index first, const Index end, const bool restarts, const double factor,
                      const Fluxes& other)
{
  const auto apply = [&](const Vector& from, Vector& to) {
    for (Index i = first; i < size_of(to) && (restarts || factor != 0); i += slots_)
      (restarts ? assign_scaled : add_scaled)(std::min(end - first, size_of(to) - i), factor,
                                              &from[i], &to[i]);
  };
  apply(other.face, face);
  apply(other.source, source);
  apply(other.released, released);
  if (!other.reacted.empty())
    apply(other.reacted, reacted);
}

void Fluxes::add_rest(const Index first, const bool restarts, const double factor,
                      const Fluxes& other)
{
  add_part(first, slots_, restarts, factor, other);
  const auto apply = restarts ? assign_scaled : add_scaled;
  apply(size_of(tapped), factor, other.tapped.data(), tapped.data());
  apply(size_of(tapped), factor, other.overdrawn.data(), overdrawn.data());
  apply(1, factor, &other.gained, &gained);
}

void Fluxes::assign(const double factor, const Fluxes& other)
{
  add_rest(0, true, factor, other);
}

void Fluxes::add(const double factor, const Fluxes& other)
{
  add_rest(0, false, factor, other);
}

Linearisation::Linearisation(const Mesh& mesh)
    : by_lower(mesh.face_count()), by_upper(by_lower), source(mesh.zeros()), speed(by_lower),
      conductance(by_lower)
{
}

void Linearisation::add_flux_change(const Mesh& mesh, const int family, const Run& faces,
                                    const Vector& change, Vector& flux) const
{
  std::array<Block, 2> scratch;
  const Sides cells = mesh.across(family, faces, change, scratch);
  for (Index i = 0, face = mesh.first_face(family) + faces.first; i < faces.count; ++i, ++face)
    flux[face] += by_lower[face] * cells.lower[i] + by_upper[face] * cells.upper[i];
}

void Linearisation::add_change(const Mesh& mesh, Vector& change, Vector& u, Fluxes& fluxes) const
{
  mesh.update_rim(change);
  for (const Run& run : mesh.cells())
    add_scaled(run.count, 1, &change[run.first], &u[run.first]);
  for (int family = 0; family < mesh.families(); ++family)
    for (const Run& run : mesh.faces(family))
      add_flux_change(mesh, family, run, change, fluxes.face);
  if (fluxes.source.empty())
    return;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      fluxes.source[i] += source[i] * change[i];
      if (!retention.empty() && retention[i] != 1)
        for (const Side& side : mesh.sides(i))
          fluxes.source[i] -=
              (1 - retention[i]) * (taken(side) * change[side.neighbour] - given(side) * change[i]);
    }
}

} // namespace weir
