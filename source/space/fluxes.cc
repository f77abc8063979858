#include "weir/space/fluxes.h"

#include "weir/base/simd.h"

namespace weir {

Fluxes::Fluxes(const Mesh& mesh, const bool has_source) : source(has_source ? mesh.size() : 0)
{
  std::fill_n(face.begin(), mesh.dimension(), mesh.zeros());
}

void Fluxes::clear()
{
  for (Vector& part : face)
    std::fill(part.begin(), part.end(), 0);
  std::fill(source.begin(), source.end(), 0);
}

void Fluxes::add_part(const Index first, const Index end, const bool restarts, const double factor,
                      const Fluxes& other)
{
  const auto apply = [&](const Vector& from, Vector& to) {
    if (!to.empty() && (restarts || factor != 0))
      (restarts ? assign_scaled : add_scaled)(end - first, factor, from.data() + first,
                                              to.data() + first);
  };
  for (int d = 0; d < 3; ++d)
    apply(other.face[d], face[d]);
  apply(other.source, source);
}

void Fluxes::assign(const double factor, const Fluxes& other)
{
  add_part(0, size_of(face[0]), true, factor, other);
}

void Fluxes::add(const double factor, const Fluxes& other)
{
  add_part(0, size_of(face[0]), false, factor, other);
}

Linearisation::Linearisation(const Mesh& mesh) : source(mesh.zeros())
{
  for (auto* part : {&by_lower, &by_upper, &speed, &conductance})
    std::fill_n(part->begin(), mesh.dimension(), mesh.zeros());
}

void Linearisation::add_change(const Mesh& mesh, Vector& change, Vector& u, Fluxes& fluxes) const
{
  mesh.update_rim(change);
  for (const Run& run : mesh.cells())
    add_scaled(run.count, 1, &change[run.first], &u[run.first]);

  const auto flux_change = [&](const int d, const Index i, const Run& run) {
    return by_lower[d][i] * change[i - run.stride[d]] + by_upper[d][i] * change[i];
  };
  for (int d = 0; d < mesh.dimension(); ++d)
    for (const Run& run : mesh.faces(d))
      for (Index i = run.first; i < run.end(); ++i)
        fluxes.face[d][i] += flux_change(d, i, run);
  if (fluxes.source.empty())
    return;
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i) {
      fluxes.source[i] += source[i] * change[i];
      for (int d = 0; d < mesh.dimension() && !freedom.empty() && freedom[i] != 1; ++d)
        fluxes.source[i] -= (1 - freedom[i]) * mesh.area_per_volume(d) *
                            (flux_change(d, i, run) - flux_change(d, i + run.stride[d], run));
    }
}

} // namespace weir
