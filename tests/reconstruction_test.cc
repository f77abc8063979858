#include "support.h"

#include "weir/base/polynomial.h"
#include "weir/space/box/reconstruction.h"

#include <random>

namespace weir::testing {
namespace {

TEST(Reconstruction, LinearStencilsAreExactForPolynomials)
{
  for (const Reconstruction kind : {Reconstruction::weno3, Reconstruction::weno5,
                                    Reconstruction::weno7, Reconstruction::weno9}) {
    const Scheme scheme{kind, Weights::linear};
    const int r = scheme.radius();
    std::vector<long double> coefficients{0.3};
    for (int power = 1; power <= 2 * r - 2; ++power)
      coefficients.push_back(coefficients.back() * -0.6);
    const Polynomial polynomial(coefficients);
    Vector averages;
    for (int cell = 1 - r; cell <= r; ++cell)
      averages.push_back(polynomial.average(cell));

    Range states;
    double slope = 0;
    const Reconstructor reconstructor(scheme, 10);
    reconstructor.states({&averages[r], 1, 1}, &states.lower, &states.upper);
    reconstructor.central_slope({&averages[r], 1, 1}, &slope);
    EXPECT_NEAR(states.lower, polynomial(0.5), 1e-13);
    EXPECT_NEAR(states.upper, polynomial(0.5), 1e-13);
    EXPECT_NEAR(slope, polynomial.derivative()(0.5), 1e-13);
  }
}

TEST(Reconstruction, UpwindStateIsOneOfTheTwoStates)
{
  std::mt19937 random(2);
  std::normal_distribution<double> normal;
  const Index count = 101;
  Vector u(count + 10);
  std::generate(u.begin(), u.end(), [&] { return normal(random); });
  std::vector<Vector> velocities{Vector(count, 1), Vector(count, -1), Vector(count, 1),
                                 Vector(count, -1), Vector(u.begin(), u.begin() + count)};
  std::fill_n(velocities[2].begin(), 37, -1);
  std::fill_n(velocities[3].begin(), 37, 1);

  for (int kind = 1; kind <= static_cast<int>(Reconstruction::mp9); ++kind)
    for (const Vector& velocity : velocities) {
      const Reconstructor reconstructor({static_cast<Reconstruction>(kind), Weights::js}, count);
      std::array<Block, 3> states{};
      reconstructor.states({&u[5], 1, count}, states[0].data(), states[1].data());
      reconstructor.upwind_state({&u[5], 1, count}, velocity.data(), states[2].data());
      for (Index i = 0; i < count; ++i)
        ASSERT_NEAR(states[2][i], states[velocity[i] < 0 ? 1 : 0][i], 1e-13);
    }
}

/// Jiang and Shu's formulas as printed: the value and slope at the upper face of the middle cell.
std::array<double, 2> textbook_weno5(const double a, const double b, const double c, const double d,
                                     const double e)
{
  const auto weight = [](const double ideal, const double curvature, const double slope) {
    return ideal / std::pow(1e-36 + 13.0 / 12 * curvature * curvature + slope * slope / 4, 2);
  };
  const double w0 = weight(0.1, a - 2 * b + c, a - 4 * b + 3 * c);
  const double w1 = weight(0.6, b - 2 * c + d, b - d);
  const double w2 = weight(0.3, c - 2 * d + e, 3 * c - 4 * d + e);
  const double total = w0 + w1 + w2;
  return {(w0 * (2 * a - 7 * b + 11 * c) + w1 * (5 * c - b + 2 * d) + w2 * (2 * c + 5 * d - e)) /
              (6 * total),
          (w0 * (a - 3 * b + 2 * c) + (w1 + w2) * (d - c)) / total};
}

/// The paper's flux for velocity (y, 1/2, -1), flux u^2/2 and diffusivity 1 + u^2/10 on a periodic
/// grid. One that changed severalfold within a stencil would fade to the low-order flux.
double textbook_flux(const Grid& grid, const Vector& u, const Position& above, const int d)
{
  std::array<double, 6> s{};
  for (int k = 0; k < 6; ++k) {
    Position position = above;
    position[d] += k - 3;
    s[k] = u[grid.number(grid.wrapped(position))];
  }
  const auto [left, left_slope] = textbook_weno5(s[0], s[1], s[2], s[3], s[4]);
  const auto [right, right_slope] = textbook_weno5(s[5], s[4], s[3], s[2], s[1]);
  const double v = Point{grid.centre(above)[1], 0.5, -1}[d];
  const double speed =
      std::max({std::abs(v + left), std::abs(v + right), std::abs(v + s[2]), std::abs(v + s[3])});
  return (v * (left + right) + (left * left + right * right) / 2 - speed * (right - left)) / 2 -
         ((10 + left * left) * left_slope - (10 + right * right) * right_slope) /
             (20 * grid.width(d));
}

Vector residual_cell_by_cell(const Grid& grid, const Vector& u)
{
  Vector residual(u.size());
  Box{{}, grid.cells}.for_each([&](const Position& cell) {
    for (int d = 0; d < grid.dimension; ++d) {
      Position above = cell;
      ++above[d];
      residual[grid.number(cell)] +=
          (textbook_flux(grid, u, cell, d) - textbook_flux(grid, u, above, d)) / grid.width(d);
    }
  });
  return residual;
}

void compare_with_textbook(const std::string& cells, const std::string& velocity,
                           const std::string& flux)
{
  Simulation simulation(
      make_case(unit_box(cells) + Settings{"Equation/Velocity=" + velocity, "Equation/Flux=" + flux,
                                           "Equation/Diffusivity=1 + u^2/10",
                                           "Equation/Initial value=sin(40*x) + (x > 0.4)",
                                           "Scheme/Weights=js", "Scheme/Diffusive flux=weno",
                                           "Scheme/Face quadrature=midpoint", "Time/End=1"}));
  Quantity& quantity = simulation.quantity();
  std::mt19937 random(3);
  for (const Run& run : quantity.mesh().cells())
    for (Index i = run.first; i < run.end(); ++i)
      quantity.content()[i] += std::uniform_real_distribution<double>(0, 0.3)(random);
  Fluxes fluxes = quantity.transport().make_fluxes();
  Vector residual = quantity.mesh().zeros();
  quantity.fluxes().evaluate(quantity.at(0), quantity.content(), fluxes);
  quantity.balance().change(fluxes, residual);

  const Vector expected = residual_cell_by_cell(simulation.input().problem().grid,
                                                in_grid_order(quantity.mesh(), quantity.content()));
  const double size = largest_difference(expected, Vector(expected.size()));
  EXPECT_LT(largest_difference(in_grid_order(quantity.mesh(), residual), expected), 1e-13 * size);
}

TEST(Reconstruction, KernelsMatchTheTextbookFormulas)
{
  compare_with_textbook("301", "0", "u^2/2");
  compare_with_textbook("20,14", "y; 0.5", "u^2/2; u^2/2");
  compare_with_textbook("9,2,7", "y; 0.5; -1", "u^2/2; u^2/2; u^2/2");
}

TEST(Reconstruction, LinearTransportMatchesTheGeneralPath)
{
  // A flux that only looks nonlinear, and a velocity that does not look like a product.
  const Settings shared =
      unit_box("24,20") + Settings{"Equation/Initial value=sin(2*pi*x)*(y < 0.5)",
                                   "Equation/Diffusivity=1e-3",
                                   "Scheme/Reconstruction=mp7",
                                   "Scheme/Face quadrature=high-order",
                                   "Time/Step=0.3*h",
                                   "Time/End=0.1"};
  const Result fast = solve(shared + Settings{"Equation/Velocity=sin(2*pi*y)*exp(t); cos(2*pi*x)"});
  const Result nonlinear = solve(
      shared + Settings{"Equation/Flux=sin(2*pi*y)*exp(t)*max(u, -9); cos(2*pi*x)*max(u, -9)"});
  const Result inseparable =
      solve(shared + Settings{"Equation/Velocity=sin(2*pi*y)*exp(t + x - x); cos(2*pi*x)"});
  EXPECT_LT(largest_difference(fast.u, inseparable.u), 1e-6);
  // The quadrature's correction starts from the mean of two states there, not from the upwind one.
  EXPECT_LT(largest_difference(fast.u, nonlinear.u), 5e-3);
  const Settings midpoint = shared + Settings{"Scheme/Face quadrature=midpoint"};
  EXPECT_LT(largest_difference(
                solve(midpoint + Settings{"Equation/Velocity=sin(2*pi*y); -1"}).u,
                solve(midpoint + Settings{"Equation/Flux=sin(2*pi*y)*max(u, -9); -max(u, -9)"}).u),
            1e-11);
}

} // namespace
} // namespace weir::testing
