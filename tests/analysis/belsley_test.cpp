#include "host/analysis/selection/belsley.hpp"

#include <gmock/gmock.h>

#include "tests/analysis/selection_support.hpp"

namespace fleetcast::testing {
namespace {

using namespace selection;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Pointwise;

// The regressors of Longley (1967), from the US government's statistics, and a stand-in for the target.
Table longley() {
  Columns columns = {
      {83.0, 88.5, 88.2, 89.5, 96.2, 98.1, 99.0, 100.0, 101.2, 104.6, 108.4, 110.8, 112.6, 114.2, 115.7,
       116.9},
      {234289, 259426, 258054, 284599, 328975, 346999, 365385, 363112, 397469, 419180, 442769, 444546, 482704,
       502601, 518173, 554894},
      {2356, 2325, 3682, 3351, 2099, 1932, 1870, 3578, 2904, 2822, 2936, 4681, 3813, 3931, 4806, 4007},
      {1590, 1456, 1616, 1650, 3099, 3594, 3547, 3350, 3048, 2857, 2798, 2637, 2552, 2514, 2572, 2827},
      {107608, 108632, 109773, 110929, 112075, 113270, 115094, 116219, 117388, 118734, 120445, 121950, 123366,
       125368, 127852, 130081},
      std::vector<double>(16)};
  std::iota(columns.back().begin(), columns.back().end(), 1947);
  columns.push_back(Columns::value_type(columns.back()));
  return Table(columns);
}

MATCHER_P(IsWithinShare, share, "") {
  return std::abs(std::get<0>(arg) / std::get<1>(arg) - 1) < share;
}

// The figures are from NumPy's SVD and statsmodels' variance_inflation_factor.
TEST(Belsley, LongleysDataHaveTheirKnownDiagnostics) {
  const Table table = longley();
  const Diagnostics raw = diagnose(table.correlations, table.candidates, false);
  EXPECT_THAT(raw.indexes, Pointwise(IsWithinShare(1e-5), {1.0, 9.14172052, 12.2557350, 25.3366071,
                                                           230.423946, 1048.08030, 43275.0436}));
  EXPECT_THAT(std::span(raw.proportions).last(7),
              Pointwise(DoubleNear(1e-5),
                        {0.03833141, 0.65462795, 0.68925677, 0.30204538, 0.15972735, 0.99983912, 0.9998503}));
  EXPECT_THAT(diagnose(table.correlations, table.candidates).inflations,
              Pointwise(IsWithinShare(1e-8), {135.53243828, 1788.51348272, 33.618890596, 3.5889301934,
                                              399.15102231, 758.98059741}));
}

TEST(Belsley, ColumnsGoUntilNoIndexIsAboveTheLimit) {
  const Table table = longley();
  EXPECT_EQ(without_collinear(table.problem(), 1000).size(), 6);
  const std::vector<int> kept = without_collinear(table.problem(), 30);
  EXPECT_LE(diagnose(table.correlations, kept).indexes.back(), 30);
  EXPECT_THAT(kept, ::testing::IsSupersetOf({3, 5}));  // one stands apart, and the last is the target's copy
}

TEST(Belsley, OneColumnGoesFromEachDependence) {
  Columns columns = chained(80, 8, 0, 1);
  for (int t = 0; t < 80; ++t) {
    columns[1][t] = 32 + 1.8 * columns[0][t];
    columns[4][t] = columns[2][t] + columns[3][t] + 1e-4 * columns[4][t];
    columns[7][t] = columns[0][t] + columns[2][t] - columns[3][t];
  }
  const Table table(columns);
  EXPECT_THAT(without_collinear(table.problem(), 1000), ElementsAre(0, 2, 3, 5, 6));
  EXPECT_EQ(diagnose(table.correlations, table.candidates).indexes.back(), kLargestIndex);
}

TEST(Belsley, NoColumnGoesBelowTheLimitAndNoIndexStaysAboveIt) {
  for (int seed = 0; seed < 20; ++seed) {
    const Table table(chained(60, 16, 1 + 0.03 * seed, seed));
    const double worst = diagnose(table.correlations, table.candidates).indexes.back();
    EXPECT_EQ(without_collinear(table.problem(), 1.01 * worst), table.candidates);
    for (const double limit : {0.99 * worst, 10.0, 3.0}) {
      EXPECT_LE(diagnose(table.correlations, without_collinear(table.problem(), limit)).indexes.back(),
                limit);
    }
  }
}

TEST(Belsley, WithMoreColumnsThanRowsOnlyCopiesGo) {
  Columns columns = chained(6, 12, 0, 2);
  columns[9] = columns[3];
  EXPECT_THAT(without_collinear(Table(columns).problem(), 30), ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8, 10));
}

}  // namespace
}  // namespace fleetcast::testing
