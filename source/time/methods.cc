// The named Runge-Kutta methods.

#include "weir/time/tableau.h"

namespace weir {
namespace {

Vector difference(Vector a, const Vector& b)
{
  for (Index i = 0; i < size_of(a); ++i)
    a[i] -= b[i];
  return a;
}

/// Implicit Euler extrapolation: k steps of size 1/k for k = 1 to `order`, extrapolated to size 0.
/// Leaving out k = 1 gives the embedded method.
Tableau extrapolation(const int order)
{
  const auto lagrange_weight = [order](const int k, const int first) {
    double weight = k >= first ? 1 : 0;
    for (int j = first; j <= order; ++j)
      weight *= j == k ? 1 : 1.0 * k / (k - j);
    return weight;
  };
  std::vector<Vector> a;
  Vector b;
  Vector embedded;
  for (int k = 1; k <= order; ++k) {
    Vector row(a.size());
    for (int substep = 0; substep < k; ++substep) {
      row.push_back(1.0 / k);
      a.push_back(row);
      b.push_back(lagrange_weight(k, 1) / k);
      embedded.push_back(lagrange_weight(k, 2) / k);
    }
  }
  return {"iex" + std::to_string(order), a, b, difference(b, embedded)};
}

/// The paper's method, from Kennedy and Carpenter (2016), section 7.2.2. L-stable.
Tableau sdirk5()
{
  const double g = 4024571134387.0 / 14474071345096;
  return {"sdirk5",
          {{g},
           {9365021263232.0 / 12572342979331, g},
           {2144716224527.0 / 9320917548702, -397905335951.0 / 4008788611757, g},
           {-291541413000.0 / 6267936762551, 226761949132.0 / 4473940808273,
            -1282248297070.0 / 9697416712681, g},
           {-2481679516057.0 / 4626464057815, -197112422687.0 / 6604378783090,
            3952887910906.0 / 9713059315593, 4906835613583.0 / 8134926921134, g}},
          {-2522702558582.0 / 12162329469185, 1018267903655.0 / 12907234417901,
           4542392826351.0 / 13702606430957, 5001116467727.0 / 12224457745473,
           1509636094297.0 / 3891594770934}};
}

/// The implicit half of Kennedy and Carpenter's ARK4(3)6L[2]SA. L-stable and stiffly accurate.
Tableau esdirk4()
{
  const Vector b{82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25};
  return {"esdirk4",
          {{0},
           {0.25, 0.25},
           {8611.0 / 62500, -1743.0 / 31250, 0.25},
           {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 0.25},
           {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
            2285395.0 / 8070912, 0.25},
           b},
          b,
          difference(b, {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544,
                         814220225.0 / 1159782912, -3700637.0 / 11593932, 61727.0 / 225920})};
}

/// TR-BDF2, with Hosea and Shampine's embedding. L-stable and stiffly accurate.
Tableau esdirk2()
{
  const double d = 1 - std::sqrt(0.5);
  const double w = std::sqrt(0.125);
  return {"esdirk2",
          {{0}, {d, d}, {w, w, d}},
          {w, w, d},
          difference({w, w, d}, {(1 - w) / 3, (3 * w + 1) / 3, d / 3})};
}

/// Merson's pair. Per stage it reaches as far along the imaginary axis as the classical method, its
/// error on linear problems is six times smaller, and its estimate needs no further stage.
Tableau merson4()
{
  return {"merson4",
          {{}, {1.0 / 3}, {1.0 / 6, 1.0 / 6}, {0.125, 0, 0.375}, {0.5, 0, -1.5, 2}},
          {1.0 / 6, 0, 0, 2.0 / 3, 1.0 / 6},
          {2.0 / 30, 0, -9.0 / 30, 8.0 / 30, -1.0 / 30}};
}

/// Spiteri and Ruuth's SSP(5,4). It reaches half as far again along the real axis as Merson's.
Tableau ssprk4()
{
  return {"ssprk4",
          {{},
           {0.39175222657189},
           {0.2176690962611688, 0.368410593050371},
           {0.08269208665781058, 0.1399585021918953, 0.251891774271694},
           {0.06796628363711475, 0.1150346985046316, 0.2070348985973857, 0.544974750228521}},
          {0.1468118760847866, 0.2484829094449762, 0.104258830331981, 0.2744389009013507,
           0.226007483236906}};
}

/// The family's member with two stages.
Tableau rkc2()
{
  Tableau tableau("rkc2", {{}, {0.25}}, {-1, 2});
  tableau.embedded_order = 2; // its estimate is of its own error
  tableau.is_chebyshev = true;
  return tableau;
}

const std::vector<Tableau>& all_methods()
{
  static const std::vector<Tableau> methods = [] {
    std::vector<Tableau> all{
        {"backward-euler", {{1}}, {1}},
        sdirk5(),
        esdirk2(),
        esdirk4(),
        {"ssprk3",
         {{}, {1}, {0.25, 0.25}},
         {1.0 / 6, 1.0 / 6, 2.0 / 3},
         {-1.0 / 3, -1.0 / 3, 2.0 / 3}},
        ssprk4(),
        {"rk4", {{}, {0.5}, {0, 0.5}, {0, 0, 1}}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}},
        merson4(),
        rkc2()};
    for (int order = 2; order <= 8; ++order)
      all.push_back(extrapolation(order));
    return all;
  }();
  return methods;
}

} // namespace

const std::vector<std::string>& method_names()
{
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all;
    for (const Tableau& method : all_methods())
      all.push_back(method.name);
    return all;
  }();
  return names;
}

/// Kennedy and Carpenter's ARK4(3)6L[2]SA.
Tableau additive_tableau()
{
  const Tableau stiff = esdirk4();
  Tableau tableau(
      "ark4",
      {{},
       {0.5},
       {13861.0 / 62500, 6889.0 / 62500},
       {-116923316275.0 / 2393684061468, -2731218467317.0 / 15368042101831,
        9408046702089.0 / 11113171139209},
       {-451086348788.0 / 2902428689909, -2682348792572.0 / 7519795681897,
        12662868775082.0 / 11960479115383, 3355817975965.0 / 11060851509271},
       {647845179188.0 / 3216320057751, 73281519250.0 / 8382639484533,
        552539513391.0 / 3454668386233, 3354512671639.0 / 8306763924573, 4040.0 / 17871}},
      stiff.b, stiff.error_weights);
  tableau.reaction_a = stiff.a;
  return tableau;
}

Tableau named_tableau(const std::string& name)
{
  const std::vector<std::string>& names = method_names();
  return all_methods().at(std::find(names.begin(), names.end(), name) - names.begin());
}

} // namespace weir
