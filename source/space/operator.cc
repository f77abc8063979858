#include "weir/space/operator.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

/// Newton's method still converges with a slope that is off by less than a factor of 2.
bool are_apart(const double a, const double b, const double negligible)
{
  return larger(a, b) > 2 * smaller(a, b) + negligible;
}

} // namespace

Operator::Operator(Transport& transport, FluxFunction& fluxes)
    : transport_(&transport), fluxes_(&fluxes), guard_(transport)
{
}

void Operator::begin(const Step& step, const Ranges& ranges, const Vector& y,
                     const bool is_implicit)
{
  guard_.begin(step, ranges, y, is_implicit);
}

void Operator::evaluate(const Stage& stage, Vector& y, Fluxes& fluxes)
{
  fluxes_->evaluate(stage.now, y, fluxes);
  if (Storage& storage = transport_->storage(); storage.is_wetting())
    storage.wetting()->add_source(storage.values(stage.now.ranges, y), fluxes);
  guard_.apply(stage, y, fluxes);
}

void Operator::linearise(const Stage& stage, Vector& y, Linearisation& jacobian)
{
  transport_->linearise(stage.now, y, jacobian);
  guard_.amend(stage, jacobian);
  jacobian.follows_cells = is_piecewise() || !transport_->storage().is_linear();
}

/// A cell may have come to rest at a steep sink or left it, or have reached a much steeper or
/// flatter part of its storage.
bool Operator::has_left(const Linearisation& jacobian, const double negligible) const
{
  const Vector& retention = guard_.retention();
  const Vector& responses = transport_->storage().responses();
  if (!is_piecewise() && !jacobian.follows_cells)
    return false;
  bool differs = retention.size() != jacobian.retention.size();
  for (const Run& run : mesh().cells())
    for (Index i = run.first; i < run.end() && !differs; ++i)
      differs = (!retention.empty() &&
                 (are_apart(retention[i], jacobian.retention[i], negligible) ||
                  are_apart(1 - retention[i], 1 - jacobian.retention[i], negligible))) ||
                (!jacobian.responses.empty() && !responses.empty() &&
                 are_apart(responses[i], jacobian.responses[i], 0.5));
  return parallel::any(differs);
}

bool Operator::depends_on_step(const Ranges& ranges, const Step& step) const
{
  return !transport_->coefficients().source.steep_zones(ranges, step).empty();
}

/// A cell that ends at rest on a steep sink has forgotten how it got there.
void Operator::damp_errors(const Run& run, double* errors) const
{
  if (!guard_.retention().empty())
    multiply(run.count, errors, &guard_.retention()[run.first], errors);
}

} // namespace weir
