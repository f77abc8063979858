#include "weir/reaction/coupled_newton.h"

#include "weir/base/parallel.h"

namespace weir {

namespace {

/// The iterations in which the distance must halve, and in all.
constexpr int coupled_patience = 30;
constexpr int most_coupled_iterations = 300;

/// An iteration with a matrix that fits leaves less than this of the distance.
constexpr double fit_contraction = 0.5;

/// Each new matrix restarts the acceleration, which needs a few iterations to work.
constexpr int least_matrix_age = 4;

/// Beyond this diagonal, one application of ILU does not carry a change far enough.
constexpr double far_reaching = 30;

} // namespace

CoupledNewton::CoupledNewton(Mixture& mixture, std::vector<Member> members,
                             const LinearMethod method)
    : mixture_(&mixture), kinetics_(mixture.kinetics()), mesh_(&members[0].equation->mesh()),
      members_(std::move(members)), method_(method), z_(members_.size(), mesh_->zeros()),
      changes_(z_), jacobians_(members_.size(), Linearisation(*mesh_)),
      anderson_(size_of(members_) * mesh_->owned_count(), Anderson::max_depth),
      iterate_(members_.size() * mesh_->owned_count()), residual_(iterate_), correction_(iterate_)
{
  for (const Member& member : members_) {
    y_.push_back(member.y);
    gains_.push_back(member.gains);
  }
  coupling_.entries = [this](const Run& run) -> const std::vector<Block>& {
    Mechanism& mechanism = kinetics_->mechanism();
    mechanism.load(t_, run, y_);
    mechanism.linearise();
    for (Index k = 0; k < size_of(entries_); ++k)
      std::copy_n(mechanism.matrix().entries()[k].data(), run.count, &entries_[k][run.first]);
    return mechanism.matrix().entries();
  };
  if (kinetics_ == nullptr)
    coupling_.entries = [zeros = std::vector<Block>(members_.size())](
                            const Run&) -> const std::vector<Block>& { return zeros; };
}

void CoupledNewton::begin_step()
{
  work_ = 0;
  has_gains_ = false;
  std::optional<CellMatrix> uncoupled;
  CellMatrix& matrix = kinetics_ != nullptr
                           ? kinetics_->mechanism().matrix()
                           : uncoupled.emplace(std::vector<std::set<Index>>(members_.size()));
  if (matrix.pattern() != coupling_.pattern || matrix.order() != order_) {
    order_ = matrix.order();
    coupling_.pattern = matrix.pattern();
    entries_.assign(kinetics_ != nullptr ? matrix.entries().size() : 0, mesh_->zeros());
    std::vector<const Balance*> balances;
    for (const Index s : order_)
      balances.push_back(&members_[s].equation->balance());
    solver_.emplace(balances, &coupling_, method_);
    built_factor_ = not_a_number;
  }

  is_linear_ =
      (kinetics_ == nullptr || kinetics_->mechanism().is_affine()) && !mixture_->drives_flow();
  bool is_constant = true;
  Vector scales;
  for (const Index s : order_) {
    Quantity& one = *mixture_->quantities()[s];
    const Range values = parallel::hull(range_of(mesh_->cells(), one.content()));
    // Powers of two, so that a matrix lasts.
    scales.push_back(std::exp2(std::floor(std::log2(
        one.problem().is_reactive() ? one.ranges().present_scale(values) : one.ranges().scale()))));
    is_linear_ = is_linear_ && one.transport().is_linear();
    is_constant = is_constant && one.transport().has_constant_jacobian();
    for (const Formula& rate : one.problem().rates)
      is_constant = is_constant && !rate.expression.depends(on::time);
  }
  if (std::exchange(coupling_.scales, scales) != scales || !is_linear_ || !is_constant)
    built_factor_ = not_a_number;
}

Stage CoupledNewton::stage_of(const Index species) const
{
  return {mixture_->quantities()[species]->at(t_), factor_, members_[species].known};
}

/// Calls `visit(species, slot, place in a packed vector, scale)`.
template <typename Visit>
void CoupledNewton::for_each_unknown(const Visit& visit) const
{
  const Index count = size_of(order_);
  for (Index k = 0; k < count; ++k) {
    Index place = k;
    for (const Run& run : mesh_->cells())
      for (Index i = run.first; i < run.end(); ++i, place += count)
        visit(order_[k], i, place, coupling_.scales[k]);
  }
}

double CoupledNewton::flux_cost() const
{
  double sum = 0;
  for (const Member& member : members_)
    sum += member.equation->cost();
  return sum / static_cast<double>(members_.size());
}

/// Each species' share of one solve.
double CoupledNewton::flow_cost() const
{
  const Carrier* carrier = mixture_->carrier();
  return carrier != nullptr ? carrier->cost() / static_cast<double>(members_.size()) : 0;
}

double CoupledNewton::work() const
{
  return work_ / (flux_cost() + flow_cost());
}

void CoupledNewton::find_residual()
{
  for (Index s = 0; s < size_of(members_); ++s)
    members_[s].equation->balance().change(*members_[s].fluxes, changes_[s]);
  for_each_unknown([&](const Index s, const Index i, const Index place, const double scale) {
    residual_[place] =
        ((*members_[s].known)[i] - (*y_[s])[i] + factor_ * (changes_[s][i] + (*gains_[s])[i])) /
        scale;
  });
}

bool CoupledNewton::evaluate()
{
  if (kinetics_ == nullptr) {
    for (Index s = 0; s < size_of(members_); ++s)
      *y_[s] = z_[s];
  } else {
    if (!kinetics_->solve({t_, tau_, fields_of(z_)}, y_))
      return false;
    // The difference is right for a trace, and the sum conserves in a step of any length.
    if (tau_ == factor_)
      for_each_unknown([&](const Index s, const Index i, Index, double) {
        (*gains_[s])[i] = ((*y_[s])[i] - z_[s][i]) / tau_;
      });
    else
      kinetics_->find_gains(gains_);
    kinetics_->add_subgrid(t_, y_, gains_);
  }
  if (!mixture_->show(t_, y_))
    return false;
  for (Index s = 0; s < size_of(members_); ++s)
    members_[s].equation->evaluate(stage_of(s), *y_[s], *members_[s].fluxes);
  find_residual();
  // With the cells' own solves and the acceleration, it takes three times as long as the fluxes.
  work_ += 3 * flux_cost() + (mixture_->drives_flow() ? flow_cost() : 0);
  return true;
}

bool CoupledNewton::build()
{
  for (Index k = 0; k < size_of(order_); ++k)
    members_[order_[k]].equation->linearise(stage_of(order_[k]), *y_[order_[k]], jacobians_[k]);
  anderson_.restart();
  const bool is_built = solver_->assemble(jacobians_.data(), factor_);
  built_factor_ = is_built ? factor_ : not_a_number;
  return is_built;
}

void CoupledNewton::find_correction(const double reduction)
{
  int applications = 1;
  if (reduction < 1)
    applications = solver_->solve(residual_, correction_, reduction).iterations;
  else
    solver_->precondition(residual_.data(), correction_.data());
  iterations_ += applications;
  work_ += applications * (3 + solver_->costs().application);
  for_each_unknown([&](const Index s, const Index i, const Index place, const double scale) {
    changes_[s][i] = scale * correction_[place];
  });
}

/// A correction of y moves z by (I - tau J) times as much.
void CoupledNewton::improve()
{
  const Index count = size_of(order_);
  for (Index row = 0, entry = 0; row < count && kinetics_ != nullptr; ++row)
    for (const Index column : coupling_.pattern[row]) {
      const Vector& slopes = entries_[entry++];
      const Vector& change = changes_[order_[column]];
      Index place = row;
      for (const Run& run : mesh_->cells())
        for (Index i = run.first; i < run.end(); ++i, place += count)
          correction_[place] -= tau_ * slopes[i] * change[i] / coupling_.scales[row];
    }
  for_each_unknown([&](const Index s, const Index i, const Index place, const double scale) {
    iterate_[place] = z_[s][i] / scale;
  });
  anderson_.advance(iterate_, correction_);
  for_each_unknown([&](const Index s, const Index i, const Index place, const double scale) {
    z_[s][i] = scale * iterate_[place];
  });
}

/// The largest entry that is more than what rounding makes of its row.
double CoupledNewton::significant_residual() const
{
  double largest = 0;
  for_each_unknown([&](const Index s, const Index i, const Index place, const double scale) {
    const double sizes = (std::abs(z_[s][i]) + std::abs((*members_[s].known)[i])) / scale +
                         solver_->row_sizes()[place] * (1 + std::abs((*y_[s])[i]) / scale);
    if (const double size = std::abs(residual_[place]); !(size <= 16 * epsilon * sizes))
      largest = size < infinity ? larger(largest, size) : infinity;
  });
  return parallel::max(largest);
}

/// As `ImplicitSystem::balance`: the last corrections go straight into the fluxes and the rates.
bool CoupledNewton::balance(const double aim)
{
  double left = largest_size(residual_);
  if (left <= aim)
    return true;
  if (!is_linear_ && !build())
    return false;
  std::vector<Vector> states; // at which the rates stay linearised
  for (const Vector* y : y_)
    states.push_back(*y);
  for (double previous = infinity; left > aim && left < 0.1 * previous;) {
    find_correction(std::clamp(0.1 * aim / left, 1e-6, 1e-2));
    if (kinetics_ != nullptr) {

      kinetics_->add_change(t_, fields_of(states), fields_of(changes_));
      kinetics_->find_gains(gains_);
    }
    for (Index k = 0; k < size_of(order_); ++k)
      jacobians_[k].add_change(*mesh_, changes_[order_[k]], *y_[order_[k]],
                               *members_[order_[k]].fluxes);
    find_residual();
    previous = std::exchange(left, largest_size(residual_));
  }
  return left < infinity;
}

bool CoupledNewton::solve(const double t, const double factor, const double tau,
                          const Tolerance& tolerance)
{
  t_ = t;
  factor_ = factor;
  tau_ = tau;
  for_each_unknown([&](const Index s, const Index i, Index, double) {
    z_[s][i] = (*y_[s])[i] - (has_gains_ ? tau * (*gains_[s])[i] : 0);
  });
  anderson_.restart();
  const bool is_endless = tau < factor;
  int matrix_age = 0;
  double distance = infinity;
  bool is_slow = false;

  const auto correct = [&] {
    find_correction(solver_->largest_diagonal() > far_reaching ? 1e-2 : 1);
  };
  const auto iterate = [&](const Convergence& so_far) -> Convergence::Result {
    if (so_far.iterations() > 0 && !is_endless)
      correct();
    if (so_far.iterations() > 0)
      improve();
    if (!evaluate())
      return {};
    const bool is_worn = !is_linear_ && is_slow &&
                         (++matrix_age >= least_matrix_age || is_endless) &&
                         so_far.stalled_for() < least_matrix_age * 2;
    if (built_factor_ != factor || is_worn) {
      matrix_age = 0;
      if (!build())
        return {};
    }
    const double previous = distance;
    distance = significant_residual();
    if (is_endless && distance > 0) {
      correct();
      distance = largest_size(correction_);
    }
    is_slow = distance > (is_endless ? 0.9 : fit_contraction) * previous ||
              (is_endless && distance > 1e-2);
    return {distance, distance < infinity, so_far.iterations() == 0 && !is_endless};
  };
  const Convergence result =
      converge({tolerance, coupled_patience, most_coupled_iterations}, iterate);
  const bool has_succeeded = result.has_succeeded();
  // One matrix always counts, as a resumed run cannot have kept it.
  work_ += (has_gains_ ? 0 : solver_->costs().set_up) + (mixture_->drives_flow() ? 0 : flow_cost());
  has_gains_ = has_succeeded;
  const bool has_stalled = result.verdict() == Convergence::Verdict::passable;
  return has_succeeded && balance(is_endless    ? 0
                                  : has_stalled ? tolerance.passable
                                                : std::max(tolerance.acceptable, 16 * epsilon));
}

} // namespace weir
