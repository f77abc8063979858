#include "weir/limiter/quantity.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir {

namespace {

struct NoFlux final : FluxFunction
{
  void evaluate(const Moment& /*now*/, Vector& /*u*/, Fluxes& fluxes) override { fluxes.clear(); }
};

/// For a linear storage whose capacity follows the water.
struct WettedFlux final : FluxFunction
{
  WettedFlux(FluxFunction& own_fluxes, Storage& own_storage)
      : of_values(&own_fluxes), storage(&own_storage)
  {
  }

  void evaluate(const Moment& now, Vector& y, Fluxes& fluxes) override
  {
    of_values->evaluate(now, storage->values(now.ranges, y), fluxes);
  }
  double cost() const override { return of_values->cost(); }

  FluxFunction* of_values;
  Storage* storage;
};

} // namespace

Quantity::Quantity(Parts parts, Vector content, const bool has_local_bounds)
    : parts_(std::move(parts)), content_(std::move(content)),
      local_bounds_(has_local_bounds ? std::make_unique<LocalBounds>(problem(), transport())
                                     : nullptr)
{
  const bool is_high_order = scheme().reconstruction != Reconstruction::constant;
  FluxFunction* of_values = &high_order();
  if (is_high_order && problem().flow && !problem().flow->is_superposed)
    of_values = (dry_flux_ = std::make_unique<DryFlux>(high_order(), transport())).get();
  if (is_high_order && problem().has_nonlinear_storage)
    stored_flux_.emplace(*of_values, transport());
  if (!problem().moves() && problem().is_sealed())
    special_flux_ = std::make_unique<NoFlux>();
  else if (is_high_order && problem().wet_capacity && !stored_flux_)
    special_flux_ = std::make_unique<WettedFlux>(*of_values, transport().storage());
}

void Quantity::forget() const
{
  transport().storage().forget();
  if (dry_flux_)
    dry_flux_->forget();
}

FluxFunction& Quantity::fluxes()
{
  if (special_flux_)
    return *special_flux_;
  if (stored_flux_)
    return *stored_flux_;
  if (dry_flux_)
    return *dry_flux_;
  if (scheme().reconstruction == Reconstruction::constant)
    return transport();
  return high_order();
}

Vector& Quantity::values(Vector& content) const
{
  return transport().storage().values(ranges(), content);
}

Vector& Quantity::averages(Vector& content)
{
  return averages_of_values(values(content));
}

Vector& Quantity::averages_of_values(Vector& u)
{
  return stored_flux_ ? stored_flux_->averages_from(ranges(), u) : u;
}

std::array<double, 2> Quantity::local_mass(const Vector& content) const
{
  return transport().storage().local_mass(ranges(), content);
}

void Quantity::take_in(const Step& step) const
{
  bounds().widen(step);
  // A bound that moves in a stage would have the step repeated in other units.
  if (problem().has_nonlinear_storage)
    bounds().admit(step.time(1));
}

bool Quantity::rescale()
{
  return transport().storage().follow(ranges(), content_);
}

Range Quantity::move_to(Vector& next, Range range, const Step& step)
{
  Vector& u = values(next);
  if (&u != &next)
    range = parallel::hull(range_of(mesh().cells(), u));
  if (!std::isfinite(range.width()))
    throw run_error(fmt::format(
        "after t = {:.8g}, a cell holds an amount that the storage has at no u.", step.start));
  if (local_bounds_)
    local_bounds_->carry(u);
  bounds().observe(range);
  content_.swap(next);
  return range;
}

void Quantity::save(Snapshot& snapshot) const
{
  snapshot.content = content_;
  if (local_bounds_)
    snapshot.carried = local_bounds_->carried();
  snapshot.anchors = transport().storage().anchors();
}

void Quantity::restore(const Snapshot& snapshot)
{
  content_ = snapshot.content;
  if (local_bounds_)
    local_bounds_->carried() = snapshot.carried;
  transport().storage().set_anchors(ranges(), snapshot.anchors);
}

void Quantity::serialise(Archive& archive) const
{
  bounds().serialise(archive);
  transport().storage().serialise(archive, ranges());
}

} // namespace weir
