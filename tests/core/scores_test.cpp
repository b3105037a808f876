#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "fleetcast/error.hpp"
#include "host/core/tournament.hpp"

namespace fleetcast {
namespace {

using Values = std::vector<double>;
const Values kLevels = {80};

ErrorSums errors_of(const Values& actual, const Values& mean, Scales scales = {1, 1}) {
  ErrorSums sums(kLevels);
  sums.add({actual, mean, {}, {}, scales});
  return sums;
}

TEST(Metrics, EqualAWorkedExample) {
  // The errors are +2, -5 and +1; the third step is a gap. The second actual value lies 3 above its interval.
  const Values actual = {10, 20, std::nan(""), 0};
  const Values mean = {12, 15, 99, 1};
  const Values lower = {9, 13, 0, -1};
  const Values upper = {15, 17, 0, 3};
  ErrorSums sums(kLevels);
  sums.add({actual, mean, {lower}, {upper}, {2, 4}});

  const double smape = 200 * (2.0 / 22 + 5.0 / 35 + 1) / 3;
  const double naive2_smape = 200 * (0 + 10.0 / 30 + 1) / 3;
  const std::map<std::string, double> expected = {{"sse", 30},
                                                  {"mse", 10},
                                                  {"rmse", std::sqrt(10)},
                                                  {"mae", 8.0 / 3},
                                                  {"mape", 22.5},
                                                  {"mre", 0.225},
                                                  {"wape", 100 * 8.0 / 30},
                                                  {"smape", smape},
                                                  {"mase", 4.0 / 3},
                                                  {"rmsse", std::sqrt(2.5)},
                                                  {"owa", (smape / naive2_smape + 8.0 / 20) / 2},
                                                  {"bias", -2.0 / 3},
                                                  {"pinball", (0.1 + 0.5 + 0.7 + 2.7 + 0.1 + 0.3) / 6},
                                                  {"coverage-80", 200.0 / 3},
                                                  {"msis-80", (6 + 4 + 30 + 4) / 3.0 / 2}};

  const std::vector<std::string> names = metric_names(kLevels);
  const std::vector<Mean> scores = sums.scores(errors_of(actual, {10, 10, 10, 10}, {2, 4}));
  ASSERT_EQ(scores.size(), expected.size());
  for (std::size_t m = 0; m < scores.size(); ++m) {
    EXPECT_NEAR(scores[m].value(), expected.at(names[m]), 1e-12) << names[m];
  }
}

TEST(Metrics, ScalesSkipGapsAndTheZerosBeforeALaunch) {
  const Scales scales = scales_of(Values{0, 0, 2, 5, std::nan(""), 6, 7}, 2);
  EXPECT_DOUBLE_EQ(scales.seasonal_absolute, (2 + 5 + 1) / 3.0);
  EXPECT_DOUBLE_EQ(scales.step_squared, (9 + 1) / 2.0);
  EXPECT_DOUBLE_EQ(scales_of(Values{1, 4}, 12).seasonal_absolute, 3);
}

TEST(Tournament, TheBestGetsMostPointsAndTiesShare) {
  Tournament tournament({"a", "b", "c"}, kLevels, "mae");
  const auto series = [](double a, double b, double c) {
    return SeriesErrors{{errors_of({10}, {a}), errors_of({10}, {b}), errors_of({10}, {c})},
                        errors_of({10}, {14})};
  };
  tournament.add(series(10, 11, 13));
  tournament.add(series(12, 8, 10));
  tournament.add({{ErrorSums(kLevels), ErrorSums(kLevels), ErrorSums(kLevels)}, ErrorSums({})});

  const Leaderboard board = tournament.leaderboard();
  EXPECT_EQ(board.series, 2);
  EXPECT_EQ(board.standings[0].points, 2.5);
  EXPECT_EQ(board.standings[1].points, 1.5);
  EXPECT_EQ(board.standings[2].points, 2);
  EXPECT_EQ(board.standings[1].metrics[3], 1.5);
}

TEST(Tournament, ASeriesWithoutAScaleIsLeftOutOfTheScaledMeansOnly) {
  Tournament tournament({"a"}, kLevels, "bias");
  tournament.add({{errors_of({10}, {13}, {2, 4})}, errors_of({10}, {14}, {2, 4})});
  tournament.add({{errors_of({10}, {11}, {0, 0})}, errors_of({10}, {14}, {0, 0})});
  const Standing standing = tournament.leaderboard().standings[0];
  EXPECT_EQ(standing.metrics[3], 2);
  EXPECT_EQ(standing.metrics[8], 1.5);
}

TEST(Tournament, AnUnknownMetricIsRefused) {
  EXPECT_THROW(Tournament({"a"}, {}, "coverage-80"), InputError);
}

}  // namespace
}  // namespace fleetcast
