// The tables are scikit-learn 1.9's lars_path, Lasso and Ridge on congruential(), standardised.

#include "host/analysis/selection/lars.hpp"

#include <gmock/gmock.h>

#include "tests/analysis/selection_support.hpp"
#include "tests/support/back_ends.hpp"

namespace fleetcast::testing {
namespace {

using selection::Method;
using selection::Path;
using ::testing::DoubleNear;
using ::testing::Pointwise;

// 24 rows of seven chained columns and a target, from a generator that any language repeats.
Columns congruential(std::int64_t seed) {
  Columns columns(8, std::vector<double>(24));
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (std::size_t t = 0; t < columns[c].size(); ++t) {
      seed = (seed * 1103515245 + 12345) % (std::int64_t{1} << 31);
      const double noise = static_cast<double>(seed) / 0x1p31 - 0.5;
      columns[c][t] =
          c == 0  ? noise
          : c < 7 ? columns[c - 1][t] + noise / 2
                  : columns[0][t] - columns[2][t] + 2 * columns[5][t] - 1.5 * columns[6][t] + noise / 2;
    }
  }
  return columns;
}

// For each knot, the penalty and then every column's weight.
Columns knots_of(const Table& table, Path::Kind kind) {
  Path path(table.problem(), kind);
  Columns knots;
  do {
    std::vector<double>& knot = knots.emplace_back(table.candidates.size() + 1);
    knot[0] = path.penalty();
    for (int place = 0; place < path.factor().chosen(); ++place) {
      knot[path.factor().column_at(place) + 1] = path.weights()[place];
    }
  } while (path.advance());
  return knots;
}

void expect_knots(const Columns& found, const Columns& expected) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t knot = 0; knot < found.size(); ++knot) {
    EXPECT_THAT(found[knot], Pointwise(DoubleNear(1e-9), expected[knot])) << knot;
  }
}

std::vector<double> dense(const selection::Choice& choice) {
  std::vector<double> weights(7);
  for (std::size_t i = 0; i < choice.columns.size(); ++i) {
    weights[choice.columns[i]] = choice.weights[i];
  }
  return weights;
}

class Paths : public OnEveryBackEnd {};

TEST_P(Paths, LarsIsScikitLearns) {
  expect_knots(knots_of(Table(congruential(12345), context.simd), Path::Kind::lars),
               {{0.465058474194, 0, 0, 0, 0, 0, 0, 0},
                {0.251648970715, 0.213409503479, 0, 0, 0, 0, 0, 0},
                {0.0896034418952, 0.592078943236, 0, 0, 0, 0, 0, -0.378669439757},
                {0.0863255958733, 0.590506230265, 0, 0, 0, 0, 0.0645514749346, -0.442243538371},
                {0.012631934955, 0.688223203868, 0, -0.5071961172, 0, 0, 1.7638981046, -1.76429534965},
                {0.00838929351281, 0.694567928613, 0, -0.533059648099, 0, -0.0464430972131, 1.87717107101,
                 -1.8137138198},
                {0.00631024497528, 0.698885723419, 0, -0.549692006897, 0.0214991658827, -0.0779548681662,
                 1.9209310202, -1.83531238738},
                {0, 0.781696356893, -0.143852330112, -0.54044231209, 0.0857320446682, -0.168170630614,
                 2.09398325403, -1.92303625876}});
}

TEST_P(Paths, TheLassoIsScikitLearnsWhereAColumnLeavesAndComesBack) {
  expect_knots(knots_of(Table(congruential(8), context.simd), Path::Kind::lasso),
               {{0.3436898576, 0, 0, 0, 0, 0, 0, 0},
                {0.3430417472, 0, 0, 0, 0, 0, 0.0006481104826, 0},
                {0.1567366338, 0.1207376693, 0, 0, 0, 0, 0.1213857798, 0},
                {0.1481852495, 0.1606120953, 0, -0.05770209062, 0, 0, 0.1474713782, 0},
                {0.1099107275, 0.4153368854, -0.1544777233, -0.2305602287, 0, 0, 0.2404289643, 0},
                {0.04591378955, 0.4438772724, 0, -0.4727502188, 0, 0, 1.684847517, -1.370945712},
                {0.01049933098, 0.5108298226, 0, -0.5722415815, 0, 0, 2.414268217, -2.066140292},
                {0.006221707327, 0.5216203865, 0, -0.576503625, 0, -0.0446384838, 2.530090859, -2.143389388},
                {0.005249792737, 0.5156633105, 0.01356415143, -0.5837865164, 0, -0.04997265833, 2.564510656,
                 -2.171733859},
                {0, 0.4543092463, 0.1199860459, -0.6748291552, 0.1056525544, -0.119215874, 2.747113743,
                 -2.339358065}});
}

TEST_P(Paths, AGivenPenaltyIsScikitLearnsAlpha) {
  const Table table(congruential(8), context.simd);
  EXPECT_THAT(dense(table.select({.method = Method::lasso, .shrink = true, .penalty = 0.02})),
              Pointwise(DoubleNear(1e-9),
                        std::vector<double>{0.492868401, 0, -0.5455509431, 0, 0, 2.218585862, -1.879639809}));
  EXPECT_THAT(dense(table.select({.method = Method::ridge, .shrink = true, .penalty = 0.1})),
              Pointwise(DoubleNear(1e-9),
                        std::vector<double>{0.6400759302, -0.2759590545, -0.432817367, 0.05745721263,
                                            0.03604587941, 0.8311296393, -0.5983490587}));
}

// This defines both paths. scikit-learn's LARS departs from it once a weight has changed its sign.
TEST_P(Paths, NoColumnIsTiedToTheResidualMoreThanTheChosenAre) {
  for (const auto& [rows, count] : {std::pair(60, 21), std::pair(14, 40)}) {
    Columns columns = chained(rows, count, 0.9, 3);
    columns[4] = columns[2];
    const Table table(columns, context.simd);
    for (const Path::Kind kind : {Path::Kind::lars, Path::Kind::lasso}) {
      const Columns knots = knots_of(table, kind);
      EXPECT_LT(knots.back()[0], 1e-10);
      for (const std::vector<double>& knot : knots) {
        for (int j = 0; j + 1 < count; ++j) {
          double tie = table.correlations.at(j, count - 1);
          for (int i = 0; i + 1 < count; ++i) {
            tie -= table.correlations.at(i, j) * knot[i + 1];
          }
          ASSERT_LE(std::abs(tie), knot[0] + 1e-9);
          if (knot[j + 1] != 0) {
            ASSERT_NEAR(kind == Path::Kind::lars ? std::abs(tie) : tie * std::copysign(1, knot[j + 1]),
                        knot[0], 1e-9);
          }
        }
      }
    }
  }
}

FLEETCAST_ON_EVERY_BACK_END(Paths);

}  // namespace
}  // namespace fleetcast::testing
