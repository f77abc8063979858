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

void Fluxes::assign(const double factor, const Fluxes& other)
{
  for (int d = 0; d < 3; ++d)
    assign_scaled(size_of(face[d]), factor, other.face[d].data(), face[d].data());
  assign_scaled(size_of(source), factor, other.source.data(), source.data());
}

void Fluxes::add(const double factor, const Fluxes& other)
{
  for (int d = 0; d < 3; ++d)
    add_scaled(size_of(face[d]), factor, other.face[d].data(), face[d].data());
  add_scaled(size_of(source), factor, other.source.data(), source.data());
}

Linearisation::Linearisation(const Mesh& mesh) : source(mesh.zeros())
{
  for (auto* part : {&by_lower, &by_upper, &speed, &conductance})
    std::fill_n(part->begin(), mesh.dimension(), mesh.zeros());
}

void Linearisation::add_change(const Mesh& mesh, const Vector& change, Fluxes& fluxes) const
{
  for (int d = 0; d < mesh.dimension(); ++d)
    for (const Run& run : mesh.faces(d))
      for (Index i = run.first; i < run.end(); ++i)
        fluxes.face[d][i] +=
            by_lower[d][i] * change[i - run.stride[d]] + by_upper[d][i] * change[i];
  if (!fluxes.source.empty())
    for (const Run& run : mesh.cells())
      for (Index i = run.first; i < run.end(); ++i)
        fluxes.source[i] += source[i] * change[i];
}

} // namespace weir
