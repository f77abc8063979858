#include "weir/formula/functions.h"

#include "weir/base/simd.h"

// glibc has vector versions of these, but announces them only under -ffast-math.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WEIR_VECTOR_MATH noexcept __attribute__((simd("notinbranch")))
extern "C" {
double sin(double) WEIR_VECTOR_MATH;
double cos(double) WEIR_VECTOR_MATH;
double exp(double) WEIR_VECTOR_MATH;
double log(double) WEIR_VECTOR_MATH;
double pow(double, double) WEIR_VECTOR_MATH;
#if __GLIBC_PREREQ(2, 35)
double tanh(double) WEIR_VECTOR_MATH;
double atan(double) WEIR_VECTOR_MATH;
double erf(double) WEIR_VECTOR_MATH;
double erfc(double) WEIR_VECTOR_MATH;
#endif
}
#endif

namespace weir {
namespace {

using Argument = const Expression&;

template <double (*value)(double)>
WEIR_KERNEL void map(const Index count, const double* arguments, double* results)
{
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    results[i] = value(arguments[i]);
}

/// The vector version leaves what underflows to a slow path, and a pulse does so nearly everywhere.
WEIR_KERNEL void map_exponential(const Index count, const double* arguments, double* results)
{
  constexpr double underflow = -708;
  Block tame;
  for (Index first = 0; first < count; first += block_size) {
    const Index part = std::min(block_size, count - first);
    for (Index i = 0; i < part; ++i)
      tame[i] = arguments[first + i] < underflow ? 0 : arguments[first + i];
    map<::exp>(part, tame.data(), tame.data());
    for (Index i = 0; i < part; ++i)
      results[first + i] = arguments[first + i] < underflow ? 0 : tame[i];
  }
}

template <double (*value)(double)>
Function define(const char* name, Expression (*slope)(Argument),
                const Shape shape = Shape::monotone, const Range domain = Range::everything())
{
  return {name, value, map<value>, slope, shape, domain};
}

Function with(const Feature feature, Function function)
{
  function.feature = feature;
  return function;
}

Expression error_function_slope(Argument a)
{
  return 2 / std::sqrt(pi) * call("exp", -a * a);
}

} // namespace

const std::vector<Function>& functions()
{
  const Shape monotone = Shape::monotone;
  const Range positive{0, infinity};
  const Range unit{-1, 1};
  const Feature growth = Feature::growth;
  const Feature layer = Feature::layer;
  // clang-format off
  static const std::vector<Function> all{
    define<::sin>("sin", [](Argument a) { return call("cos", a); }, Shape::sine),
    define<::cos>("cos", [](Argument a) { return -call("sin", a); }, Shape::cosine),
    define<::tan>("tan", [](Argument a) { return 1 + power(call("tan", a), 2); }, Shape::tangent),
    define<::asin>("asin", [](Argument a) { return 1 / call("sqrt", 1 - a * a); }, monotone, unit),
    define<::acos>("acos", [](Argument a) { return -1 / call("sqrt", 1 - a * a); }, monotone, unit),
    with(layer, define<::atan>("atan", [](Argument a) { return 1 / (1 + a * a); })),
    with(layer, define<::sinh>("sinh", [](Argument a) { return call("cosh", a); })),
    with(layer, define<::cosh>("cosh", [](Argument a) { return call("sinh", a); }, Shape::bowl)),
    with(layer, define<::tanh>("tanh", [](Argument a) { return 1 - power(call("tanh", a), 2); })),
    define<::asinh>("asinh", [](Argument a) { return 1 / call("sqrt", a * a + 1); }),
    define<::acosh>("acosh", [](Argument a) { return 1 / call("sqrt", a * a - 1); }, monotone,
                    {1, infinity}),
    define<::atanh>("atanh", [](Argument a) { return 1 / (1 - a * a); }, monotone, unit),
    with(growth, {"exp", ::exp, map_exponential, [](Argument a) { return call("exp", a); }, monotone, Range::everything()}),
    define<::log>("log", [](Argument a) { return 1 / a; }, monotone, positive),
    define<::log2>("log2", [](Argument a) { return 1 / std::log(2.0) / a; }, monotone, positive),
    define<::log10>("log10", [](Argument a) { return 1 / std::log(10.0) / a; }, monotone, positive),
    define<::sqrt>("sqrt", [](Argument a) { return 0.5 / call("sqrt", a); }, monotone, positive),
    with(layer, define<::erf>("erf", error_function_slope)),
    with(layer, define<::erfc>("erfc", [](Argument a) { return -error_function_slope(a); })),
    define<::fabs>("abs", sign, Shape::vee),
    define<::floor>("floor", [](Argument) { return Expression(0); }, Shape::stairs),
  };
  // clang-format on
  return all;
}

Expression call(const std::string_view name, const Expression& argument)
{
  for (const Function& function : functions())
    if (name == function.name)
      return Expression::apply(function, argument);
  throw std::logic_error("no function " + std::string(name));
}

WEIR_KERNEL void apply_binary(const Operation operation, const Index count, const double* a,
                              const double* b, double* result)
{
  with_binary(
      operation, [=](const auto f) __attribute__((always_inline)) {
#pragma omp simd
        for (Index i = 0; i < count; ++i)
          result[i] = f(a[i], b[i]);
      });
}

} // namespace weir
