#include "host/analysis/stl.hpp"

#include <numeric>

#include "host/analysis/seasonal_strength.hpp"
#include "tests/support/back_ends.hpp"
#include "tests/support/seasonal_cases.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::ThrowsMessage;

using Precise = std::vector<long double>;

Decomposition parts_of(const Values& values, const std::vector<int>& seasons, const StlOptions& options = {},
                       const std::vector<std::uint8_t>& filled = {}, const kernels::Context& context = {}) {
  return decompose(context, values, seasons, options, filled);
}

// The figures of statsmodels' STL and MSTL for busy_series(150), at these times.
void expect_peer(const Values& part, const Values& expected) {
  EXPECT_THAT(picked(part, {0, 1, 77, 149}), all_near(expected, 1e-10));
}

TEST(Stl, AgreesWithStatsmodelsAtItsDefaults) {
  const Decomposition parts =
      parts_of(busy_series(150), {12}, {.seasonal_windows = {7}, .seasonal_degree = 1});
  expect_peer(parts.seasonal[0], {-1.842286587476, 3.541068305542, 2.622267336237, 3.083758214879});
  expect_peer(parts.trend, {54.88116215639, 55.19587093527, 61.06446540429, 62.90942984527});
}

TEST(Stl, AgreesWithStatsmodelsAtOtherWindowsAndDegrees) {
  const Decomposition parts =
      parts_of(busy_series(150), {12},
               {.trend_window = 31, .low_pass_window = 15, .trend_degree = 0, .low_pass_degree = 0});
  expect_peer(parts.seasonal[0], {-0.248881857598, 2.933374649256, 3.160216566979, 3.704220560749});
  expect_peer(parts.trend, {57.18147855694, 57.20091108889, 61.07034806419, 63.91727592419});
}

TEST(Stl, AgreesWithStatsmodelsAboutAnOutlier) {
  Values values = busy_series(150);
  values[77] += 100;
  const Decomposition parts = parts_of(values, {12}, {.robust = true});
  expect_peer(parts.seasonal[0], {-0.6855289829894, 3.223695522159, 4.491397392565, 4.483105945744});
  expect_peer(parts.trend, {54.68629652786, 55.00760436441, 61.80033223579, 62.54338319392});
  expect_peer(parts.weights, {0.8445192182612, 0.9001641063987, 0, 0.9459549616692});
}

TEST(Stl, AgreesWithStatsmodelsAboutTwoSeasons) {
  const Values values = busy_series(150);
  const Decomposition parts = parts_of(values, {12, 76, 7, 1, 12});
  EXPECT_THAT(parts.seasons, ElementsAre(7, 12));
  EXPECT_THAT(parts.dropped, ElementsAre(76));
  expect_peer(parts.seasonal[0], {-4.475926013163, -3.004062002865, -5.440012960224, -0.9913803551439});
  expect_peer(parts.seasonal[1], {0.1001642411784, 2.944669131799, 3.246524652656, 3.39075793979});
  expect_peer(parts.trend, {56.3586585827, 56.51616556112, 61.06103450608, 63.7601245545});
  for (std::size_t t = 0; t < values.size(); ++t) {
    EXPECT_NEAR(parts.trend[t] + parts.seasonal[0][t] + parts.seasonal[1][t] + parts.remainder[t], values[t],
                1e-12);
  }
}

TEST(Stl, WindowsFollowTheSeasonsAsGiven) {
  EXPECT_THAT(parts_of(busy_series(150), {12, 99, 7}, {.seasonal_windows = {5, 7, 9}}).seasonal_windows,
              ElementsAre(9, 5));
}

// A weighted mean or line through the `window` nearest points.
long double naive_loess(const Precise& y, int window, int degree, int at) {
  const int count = static_cast<int>(y.size());
  const int first = std::clamp(at - window / 2, 0, std::max(count - window, 0));
  const int last = std::min(first + window, count) - 1;
  const int reach = std::max(at - first, last - at) + std::max(window - count, 0) / 2;
  long double s[3] = {};
  long double sy[2] = {};
  for (int j = first; j <= last; ++j) {
    const long double x = j - at;
    const long double u = std::abs(x) / reach;
    const long double root = 1 - u * u * u;
    const long double w = std::abs(x) > 0.999 * reach    ? 0
                          : std::abs(x) <= 0.001 * reach ? 1
                                                         : root * root * root;
    s[0] += w;
    s[1] += w * x;
    s[2] += w * x * x;
    sy[0] += w * y[j];
    sy[1] += w * x * y[j];
  }
  const long double determinant = s[0] * s[2] - s[1] * s[1];
  const bool sloped = degree == 1 && std::sqrt(std::abs(determinant)) / s[0] > 0.001 * (count - 1);
  return sloped ? (s[2] * sy[0] - s[1] * sy[1]) / determinant : sy[0] / s[0];
}

// One pass from no trend: the season, then the trend.
std::pair<Values, Values> naive_pass(const Values& values, int season, const StlOptions& options) {
  const int count = static_cast<int>(values.size());
  Precise cycles(count + 2 * season);
  for (int phase = 0; phase < season; ++phase) {
    Precise subseries;
    for (int t = phase; t < count; t += season) {
      subseries.push_back(values[t]);
    }
    for (int c = -1; c <= std::ssize(subseries); ++c) {
      cycles[(c + 1) * season + phase] =
          naive_loess(subseries, options.seasonal_windows[0], options.seasonal_degree, c);
    }
  }

  Precise low = cycles;
  for (const int width : {season, season, 3}) {
    for (int t = 0; t + width <= std::ssize(low); ++t) {
      low[t] = std::accumulate(low.begin() + t, low.begin() + t + width, 0.0L) / width;
    }
    low.resize(low.size() - width + 1);
  }

  const Values seasonal = tabulated(0, count, [&](int t) {
    return static_cast<double>(cycles[t + season] - naive_loess(low, *options.low_pass_window, 1, t));
  });
  Precise adjusted(count);
  std::ranges::transform(values, seasonal, adjusted.begin(), std::minus{});
  return {seasonal, tabulated(0, count, [&](int t) {
            return static_cast<double>(naive_loess(adjusted, *options.trend_window, 1, t));
          })};
}

class StlOn : public OnEveryBackEnd {};

TEST_P(StlOn, AgreesWithANaivePassAtAwkwardShapes) {
  // The last two have windows too wide to tabulate: the trend's, and the season's.
  for (const auto& [length, season, cycles, trend] : std::vector<std::array<int, 4>>{{5, 2, 3, 3},
                                                                                     {31, 4, 7, 31},
                                                                                     {32, 4, 9, 33},
                                                                                     {33, 16, 11, 99},
                                                                                     {83, 12, 7, 23},
                                                                                     {400, 33, 5, 71},
                                                                                     {1700, 7, 11, 1601},
                                                                                     {3101, 2, 1501, 5}}) {
    SCOPED_TRACE(length);
    const Values values = busy_series(length);
    const StlOptions options{.seasonal_windows = {cycles},
                             .trend_window = trend,
                             .low_pass_window = (season + 1) | 1,
                             .seasonal_degree = length % 2,
                             .passes = 1};
    const Decomposition parts = parts_of(values, {season}, options, {}, context);
    const auto [expected_season, expected_trend] = naive_pass(values, season, options);
    EXPECT_THAT(parts.seasonal[0], all_near(expected_season, 1e-10));
    EXPECT_THAT(parts.trend, all_near(expected_trend, 1e-10));
  }
}

TEST_P(StlOn, GivesTheBitsOfTheBaselineInAnyUnit) {
  for (const int length : {25, 63, 64, 65, 701}) {
    Values values = busy_series(length);
    std::vector<std::uint8_t> gaps(length);
    std::fill_n(gaps.begin() + 9, 5, length % 4 == 1);
    const StlOptions options{.robust = length == 63 || length == 65};
    Values expected = parts_of(values, {7, 12, 168}, options, gaps).remainder;
    for (Values* list : {&values, &expected}) {
      std::ranges::for_each(*list, [](double& value) { value *= 0x1p900; });
    }
    EXPECT_EQ(parts_of(values, {7, 12, 168}, options, gaps, context).remainder, expected) << length;
  }
}

FLEETCAST_ON_EVERY_BACK_END(StlOn);

TEST(Stl, ASeriesLeavesNothingBehindForTheNext) {
  const Values expected = parts_of(busy_series(90), {12}, {.robust = true}).remainder;
  std::vector<std::uint8_t> gaps(90);
  gaps[40] = 1;
  parts_of(sample("random_walk", 90, 1, 1), {12}, {.robust = true}, gaps);
  EXPECT_EQ(parts_of(busy_series(90), {12}, {.robust = true}).remainder, expected);
}

TEST(Stl, WhatFillsAGapDoesNotBendTheSeason) {
  const Values season = tabulated(0, 600, [](int t) { return 5 * sine_of(t, 12); });
  Values values = tabulated(0, 600, [&](int t) { return 20 + season[t]; });
  std::vector<std::uint8_t> gaps(600);
  for (const auto& [begin, end] : {std::pair(0, 3), {30, 47}, {200, 450}, {590, 599}}) {
    std::fill(gaps.begin() + begin, gaps.begin() + end, 1);
    std::fill(values.begin() + begin, values.begin() + end, 1000);
  }
  const Decomposition parts = parts_of(values, {12}, {}, gaps);
  EXPECT_THAT(parts.seasonal[0], all_near(season, 1e-10));
  EXPECT_THAT(parts.adjusted, all_near(Values(600, 20), 1e-10));
}

TEST(Stl, APhaseThatIsNeverObservedKeepsItsFilling) {
  const Values values = tabulated(0, 70, [](int t) { return t % 7; });
  std::vector<std::uint8_t> gaps(70);
  std::ranges::transform(values, gaps.begin(), [](double value) { return value == 3; });
  EXPECT_THAT(parts_of(values, {7}, {}, gaps).seasonal[0],
              all_near(tabulated(0, 70, [](int t) { return t % 7 - 3; }), 1e-12));
}

TEST(Stl, AConstantIsAllTrendAndAShortSeriesIsLeftAsItIs) {
  const Decomposition constant = parts_of(Values(30, 0.1), {4}, {.robust = true});
  EXPECT_THAT(constant.trend, Each(0.1));
  EXPECT_THAT(constant.seasonal[0], Each(0));

  const Decomposition brief = parts_of(busy_series(23), {12});
  EXPECT_THAT(brief.seasons, IsEmpty());
  EXPECT_EQ(brief.adjusted, busy_series(23));
}

TEST(Stl, BadOptionsAreNamed) {
  for (const auto& [options, message] : std::vector<std::pair<StlOptions, std::string>>{
           {{.seasonal_windows = {8}}, "such as 9"},
           {{.seasonal_windows = {7, 9}}, "give one, or one for each"},
           {{.trend_window = 1}, "trend window of 1"},
           {{.low_pass_degree = 2}, "low-pass degree of 2"},
           {{.passes = 0}, "at least one pass"}}) {
    EXPECT_THAT([&given = options] { parts_of(busy_series(50), {12}, given); },
                ThrowsMessage<InputError>(HasSubstr(message)));
  }
}

TEST(SeasonalStrength, IsTheFigureOfStatsforecast) {
  EXPECT_NEAR(seasonal_strength({}, busy_series(150), 12), 0.6097068297102, 1e-12);
  EXPECT_NEAR(seasonal_strength({}, busy_series(150), 7), 0.540278198094, 1e-12);
  EXPECT_NEAR(seasonal_strength({}, busy_series(150), 5), 0.09142423316299, 1e-12);
  EXPECT_NEAR(seasonal_strength({}, busy_series(25), 12), 0.644825450584, 1e-12);
}

TEST(SeasonalStrength, IsZeroWhereThereIsNothingToMeasure) {
  EXPECT_EQ(seasonal_strength({}, busy_series(23), 12), 0);
  EXPECT_EQ(seasonal_strength({}, busy_series(24), 1), 0);
  EXPECT_EQ(seasonal_strength({}, Values(50, 3), 12), 0);
}

}  // namespace
}  // namespace fleetcast::testing
