// The arithmetic along columns against long double and the C library, on every SIMD level.

#include "kernels/columns/columns.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <limits>
#include <numeric>

#include "tests/support/linked_series.hpp"

namespace fleetcast::testing {
namespace {

using kernels::SimdLevel;
using kernels::columns::Function;
using kernels::columns::loops;
using Values = std::vector<double>;

Values applied(Function function, const Values& values, SimdLevel level = SimdLevel::baseline) {
  Values result(values.size());
  loops(level).apply({function}, values.data(), nullptr, std::ssize(values), result.data());
  return result;
}

TEST(Columns, ProductsAreThoseOfAPlainSumAndTheSameOnEveryLevel) {
  Values values(200);
  std::ranges::generate(values, Noise());
  std::vector<const double*> others(14);
  std::ranges::generate(others, [next = values.data()]() mutable { return next += 3; });

  for (const std::int64_t rows : {0, 1, 7, 8, 31, 32, 33, 150}) {
    for (std::int64_t count = 1; count <= std::ssize(others); ++count) {
      Values baseline(count);
      loops(SimdLevel::baseline).products(values.data(), others.data(), count, rows, baseline.data());
      for (std::int64_t i = 0; i < count; ++i) {
        EXPECT_NEAR(baseline[i], std::inner_product(values.data(), values.data() + rows, others[i], 0.0L),
                    1e-13);
      }
      for (const SimdLevel level : kernels::kSimdLevels) {
        if (can_run(level)) {
          Values found(count);
          loops(level).products(values.data(), others.data(), count, rows, found.data());
          EXPECT_EQ(found, baseline);
        }
      }
    }
  }
}

TEST(Columns, FunctionsAreThoseOfTheLibraryAndTheSameOnEveryLevel) {
  Noise noise;
  Values wide(2001);
  std::ranges::generate(wide, [&] { return noise() * std::pow(10, 5 * noise.uniform() - 3); });
  const Values exps = applied(Function::exp, wide);
  const Values logs = applied(Function::log, exps);
  const Values sines = applied(Function::sin, wide);
  const Values tangents = applied(Function::tanh, wide);
  for (std::size_t i = 0; i < wide.size(); ++i) {
    EXPECT_NEAR(exps[i], std::exp(wide[i]), 1e-15 * exps[i]);
    EXPECT_NEAR(logs[i], std::log(exps[i]), 1e-15 * std::abs(logs[i]));
    EXPECT_NEAR(sines[i], std::sin(wide[i]), 1e-15);
    EXPECT_NEAR(tangents[i], std::tanh(wide[i]), 1e-15);
  }

  for (const SimdLevel level : kernels::kSimdLevels) {
    if (can_run(level)) {
      EXPECT_EQ(applied(Function::exp, wide, level), exps);
      EXPECT_EQ(applied(Function::log, exps, level), logs);
      EXPECT_EQ(applied(Function::sin, wide, level), sines);
      EXPECT_EQ(applied(Function::tanh, wide, level), tangents);
    }
  }
}

TEST(Columns, AFunctionHasNoValueOutsideItsDomain) {
  using ::testing::Each;
  using ::testing::IsNan;
  const double infinity = std::numeric_limits<double>::infinity();
  const double nan = std::nan("");
  EXPECT_THAT(applied(Function::log, {0, -1, infinity, nan}), Each(IsNan()));
  EXPECT_THAT(applied(Function::sqrt, {-1, nan}), Each(IsNan()));
  EXPECT_THAT(applied(Function::exp, {701, infinity, nan}), Each(IsNan()));
  EXPECT_THAT(applied(Function::sin, {-2e6, infinity, nan}), Each(IsNan()));
  EXPECT_EQ(applied(Function::tanh, {-infinity, 1e300}), (Values{-1, 1}));
  EXPECT_LT(applied(Function::exp, {-1e9}).front(), 1e-300);
}

}  // namespace
}  // namespace fleetcast::testing
