// Granger's test against statsmodels 0.15.0, which was given x = five_series(200), and on awkward panels.

#include "host/analysis/causality/granger.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "tests/support/forecasting.hpp"
#include "tests/support/linked_series.hpp"

namespace fleetcast::causality {
namespace {

using ::testing::ElementsAre;
using testing::five_series;
using testing::Noise;
using ::testing::Pointwise;
using testing::Values;

// Inside a TEST, the plain name is GoogleTest's.
using Settings = causality::Test;

MATCHER(RelativelyNear, "") {
  return std::abs(std::get<0>(arg) / std::get<1>(arg) - 1) < 1e-9;
}

class Panel {
 public:
  // `starts` are in hours.
  explicit Panel(const std::vector<Values>& all, std::optional<int> differences = 0,
                 const Values& starts = {})
      : channels(all.size()) {
    for (std::size_t i = 0; i < all.size(); ++i) {
      Series series = testing::series_of(all[i]);
      series.timeline.start += starts.empty() ? 0 : static_cast<Time>(starts[i] * kHour);
      channels[i] = Channel(Filled(Stretch::of(series)).history(), differences, kMostDifferences);
    }
    align(channels);
  }

  Panel& test(const Settings& options, kernels::SimdLevel level = kernels::SimdLevel::baseline) {
    std::vector<std::size_t> all(channels.size());
    std::iota(all.begin(), all.end(), 0);
    links = test_links({channels, all, all}, options, level);
    return *this;
  }

  const Link& link(std::size_t cause, std::size_t target) const {
    return links[target * channels.size() + cause];
  }

  // Of each pair that was tested, target by target.
  Values column(double Link::* member) const {
    Values values;
    for (const Link& one : links) {
      if (one.status == Status::ok) {
        values.push_back(one.*member);
      }
    }
    return values;
  }

  std::vector<Channel> channels;
  std::vector<Link> links;
};

// grangercausalitytests(x[[target, cause]].T, [3])[3][0]["ssr_ftest"], and multipletests(p, method="fdr_bh").
TEST(Granger, PairsAreStatsmodels) {
  const std::vector<Values> x = five_series(200);
  const Panel panel = Panel({x[0], x[1], x[2]}).test({.order = 3});
  EXPECT_THAT(panel.column(&Link::f),
              Pointwise(RelativelyNear(), {81.88732247102, 5.866159861024, 1.223610719888, 21.18689947353,
                                           1.037377243837, 0.9067163739026}));
  EXPECT_THAT(panel.column(&Link::p_value),
              Pointwise(RelativelyNear(), {4.816525704407e-34, 0.0007500450748445, 0.3023937608739,
                                           6.96622757172e-12, 0.3772066774641, 0.4388788214695}));
  EXPECT_THAT(panel.column(&Link::q_value),
              Pointwise(RelativelyNear(), {2.889915422644e-33, 0.001500090149689, 0.4388788214695,
                                           2.089868271516e-11, 0.4388788214695, 0.4388788214695}));
  EXPECT_EQ(panel.link(1, 0).residual_freedom, 190);
}

// OLS of x[1] on a constant and four lags of all five, and its compare_f_test with the fit that lacks one.
TEST(Granger, ConditionalTestsAreStatsmodels) {
  const Panel panel = Panel(five_series(200)).test({.conditional = true, .order = 4});
  const Values f = panel.column(&Link::f);
  const Values p = panel.column(&Link::p_value);
  EXPECT_THAT(std::span(f).subspan(4, 4),
              Pointwise(RelativelyNear(), {1.172463609986, 5.897161133573, 25.31367613885, 1.078989763491}));
  EXPECT_THAT(std::span(p).subspan(4, 4), Pointwise(RelativelyNear(), {0.3246271580386, 0.0001784311478243,
                                                                       1.481427486687e-16, 0.3684500621961}));
}

// VAR(x[[0, cause]].T).select_order(8), and the same of all five.
TEST(Granger, OrdersAreStatsmodelsAndTheTestThenTakesEveryRow) {
  Panel panel(five_series(200));
  for (const auto& [criterion, orders] : {std::pair(Criterion::aic, std::array{2, 4, 4, 2}),
                                          std::pair(Criterion::bic, std::array{2, 2, 3, 2})}) {
    for (std::size_t cause = 1; cause < 5; ++cause) {
      const Link chosen = panel.test({.criterion = criterion}).link(cause, 0);
      EXPECT_EQ(chosen.order, orders[cause - 1]);
      EXPECT_NEAR(chosen.f, panel.test({.order = chosen.order}).link(cause, 0).f, 1e-9);
    }
    const Link chosen = panel.test({.conditional = true, .criterion = criterion}).link(1, 0);
    EXPECT_EQ(chosen.order, 2);
    EXPECT_NEAR(chosen.f, panel.test({.conditional = true, .order = 2}).link(1, 0).f, 1e-9);
  }
}

// OLS at three lags on the rows where both series are known at lags 0 to 3, and compare_f_test.
TEST(Granger, RowsThatTouchAGapAreLeftOut) {
  std::vector<Values> x = five_series(200);
  x[0][50] = x[1][120] = x[1][121] = std::nan("");
  Panel panel({x[0], x[1]});
  const Link given = panel.test({.order = 3}).link(1, 0);
  EXPECT_EQ(given.rows, 188);
  EXPECT_NEAR(given.f, 76.78844885405202, 1e-9);

  const Link chosen = panel.test({}).link(1, 0);
  EXPECT_NEAR(chosen.f, panel.test({.order = chosen.order}).link(1, 0).f, 1e-9);
}

// The link 5>3 is weak: 1,000 points show it in six samples of ten. These settings are right in 97 of 100.
TEST(Granger, TheFiveSeriesHaveTheirSevenLinks) {
  const Panel panel = Panel(five_series(3000), std::nullopt).test({.conditional = true});
  std::vector<std::string> found;
  for (std::size_t place = 0; place < panel.links.size(); ++place) {
    if (panel.links[place].passes(0.01)) {
      found.push_back(std::to_string(place % 5 + 1) + '>' + std::to_string(place / 5 + 1));
    }
  }
  EXPECT_THAT(found, ElementsAre("2>1", "3>2", "4>2", "5>3", "3>4", "5>4", "3>5"));
}

TEST(Granger, UnrelatedWalksAreDifferencedAndRejectedAtTheNominalRate) {
  Noise noise;
  std::vector<Values> walks(40, Values(200));
  for (Values& walk : walks) {
    std::ranges::generate(walk, [&, level = 0.0]() mutable { return level += noise(); });
  }
  const Panel panel = Panel(walks, std::nullopt).test({});
  const Values p = panel.column(&Link::p_value);
  EXPECT_GE(std::ranges::count(panel.channels, 1, &Channel::differences), 32);
  EXPECT_NEAR(std::ranges::count_if(p, [](double value) { return value < 0.05; }) / 1560.0, 0.05, 0.02);
  EXPECT_GT(std::ranges::min(panel.column(&Link::q_value)), 0.05);
}

TEST(Granger, SeriesAreJoinedByTheirTimes) {
  const std::vector<Values> x = five_series(200);
  const auto part = [&](int series, int first, int end) {
    return Values(x[series].begin() + first, x[series].begin() + end);
  };
  for (const bool conditional : {false, true}) {
    const Settings options{.conditional = conditional, .order = 2};
    const Link ragged = Panel({part(0, 30, 200), part(1, 0, 170)}, 1, {30, 0}).test(options).link(1, 0);
    EXPECT_EQ(ragged.rows, 137);
    EXPECT_NEAR(ragged.f, Panel({part(0, 30, 170), part(1, 30, 170)}, 1).test(options).link(1, 0).f, 1e-9);
  }

  const Panel apart = Panel({x[0], x[1], x[2]}, 0, {0, 0.5, 196}).test({});
  EXPECT_EQ(apart.link(1, 0).status, Status::too_short);
  EXPECT_EQ(apart.link(1, 0).rows, 0);
  EXPECT_EQ(apart.link(2, 0).status, Status::too_short);
}

TEST(Granger, ConstantCollinearAndExactSeriesAreNamed) {
  const std::vector<Values> x = five_series(200);
  Values twice = x[1];
  Values wave(200);
  Values echo = x[1];
  std::ranges::for_each(twice, [](double& value) { value = 2 * value + 3; });
  std::ranges::generate(wave, [t = 0]() mutable { return std::sin(0.4 * t++); });
  std::shift_right(echo.begin(), echo.end(), 1);

  const Panel pairs = Panel({x[1], Values(200, 7), twice, wave, echo}).test({.order = 2});
  EXPECT_EQ(pairs.link(1, 0).status, Status::constant);
  EXPECT_EQ(pairs.link(0, 1).status, Status::constant);
  EXPECT_EQ(pairs.link(2, 0).status, Status::collinear);
  EXPECT_EQ(pairs.link(0, 3).status, Status::exact);
  EXPECT_EQ(pairs.link(0, 4).restrictions, 1);
  EXPECT_EQ(pairs.link(0, 4).p_value, 0);

  const Settings options{.conditional = true};
  const Panel all = Panel({x[0], Values(200, 7), x[1], twice}).test(options);
  EXPECT_EQ(all.link(1, 0).status, Status::constant);
  EXPECT_EQ(all.link(3, 0).status, Status::collinear);
  EXPECT_NEAR(all.link(2, 0).f, Panel({x[0], x[1]}).test(options).link(1, 0).f, 1e-9);
}

TEST(Granger, NeitherUnitsNorLevelsNorTheInstructionSetMatter) {
  std::vector<Values> x = five_series(200);
  for (const bool conditional : {false, true}) {
    const Settings options{.conditional = conditional};
    const Values expected = Panel(x).test(options).column(&Link::f);
    for (const kernels::SimdLevel level : kernels::kSimdLevels) {
      if (can_run(level)) {
        EXPECT_EQ(Panel(x).test(options, level).column(&Link::f), expected);
      }
    }

    std::vector<Values> moved = x;
    std::ranges::for_each(moved[0], [](double& value) { value *= 1e300; });
    std::ranges::for_each(moved[1], [](double& value) { value *= 1e-300; });
    std::ranges::for_each(moved[2], [](double& value) { value += 1e9; });
    EXPECT_THAT(Panel(moved).test(options).column(&Link::f),
                Pointwise(::testing::DoubleNear(1e-4), expected));
  }
}

}  // namespace
}  // namespace fleetcast::causality
