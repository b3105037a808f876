#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "fleetcast/error.hpp"
#include "host/models/features/builder.hpp"
#include "host/models/features/plan.hpp"
#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::Contains;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::IsNan;
using ::testing::IsSupersetOf;
using ::testing::Not;
using ::testing::Pointwise;
using namespace features;

constexpr Time kNewYear2024 = 19723 * kDay;  // a Monday
constexpr Frequency kDaily{TimeUnit::second, kDay};

class Features : public ::testing::Test {
 protected:
  Features() {
    std::iota(values.begin(), values.end(), 1);
    setup.frequency = kDaily;
  }

  History history() const {
    return {"a", {setup.frequency, start, 0}, values, {}, {factors.begin(), factors.end()}, seasons};
  }

  // Each feature's column, by name.
  std::map<std::string, Values> columns(const std::string& spec, Encoding encoding = Encoding::indicators,
                                        Steps steps = {}) const {
    const Declaration declaration{"m", "", with_feature_parameters({})};
    const Options options = Options::of(Arguments(declaration, parse_spec(spec)), setup);
    const Builder builder(setup);
    std::map<std::string, Values> all;
    for (const Feature& feature : plan(options, setup, encoding, std::vector{history()})) {
      Values& column = all[builder.name_of(feature)] = Values(values.size());
      builder.fill(feature, Frame::of(history()), steps, column);
    }
    return all;
  }

  std::vector<std::string> names(const std::string& spec, Encoding encoding = Encoding::indicators) const {
    const auto all = columns(spec, encoding);
    std::vector<std::string> found(all.size());
    std::ranges::transform(all, found.begin(), [](const auto& each) { return each.first; });
    return found;
  }

  fleetcast::Setup setup;
  Time start = kNewYear2024;
  Values values = Values(6);
  std::vector<Values> factors;
  std::vector<int> seasons = {1};
};

TEST_F(Features, LagsAndMeansSeeNothingPastTheirOrigin) {
  auto one = columns("m(lags=[2],rolling=3)");
  EXPECT_THAT(one["y[t-2]"], ElementsAre(IsNan(), IsNan(), 1, 2, 3, 4));
  EXPECT_THAT(one["mean(y,3)"], ElementsAre(IsNan(), 1, 1.5, 2, 3, 4));

  auto three = columns("m(lags=1,rolling=2)", Encoding::indicators, {4, 3});
  EXPECT_THAT(three["y[t-1]"], ElementsAre(2, 3, 4, 5, 6, IsNan()));
  EXPECT_THAT(three["mean(y,2)"], ElementsAre(1.5, 2.5, 3.5, 4.5, 5.5, IsNan()));
}

TEST_F(Features, TheCalendarIsThatOfTheDates) {
  start = kNewYear2024 + 57 * kDay;  // Tuesday 27 February, in a leap year
  auto found = columns("m(calendar=[weekday,day,month,trend])", Encoding::ranks);
  EXPECT_THAT(found["weekday"], ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(found["day"], ElementsAre(27, 28, 29, 1, 2, 3));
  EXPECT_THAT(found["month"], ElementsAre(1, 1, 1, 2, 2, 2));
  EXPECT_THAT(found["t"], ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(columns("m(calendar=weekday)")["weekday=Sat"], ElementsAre(0, 0, 0, 0, 1, 0));

  setup.frequency = {};
  EXPECT_THROW(columns("m(calendar=weekday)"), InputError);
}

TEST_F(Features, SeriesThatStartApartShareTheirSeasons) {
  seasons = {4};
  const auto early = columns("m(fourier=2,calendar=position)");
  start += kDay;
  const auto late = columns("m(fourier=2,calendar=position)");
  for (const char* name : {"sin(1/4)", "cos(2/4)", "position=3"}) {
    EXPECT_THAT(std::span(late.at(name)).first(5),
                Pointwise(DoubleNear(1e-15), std::span(early.at(name)).last(5)));
  }
  EXPECT_FALSE(late.contains("sin(2/4)"));  // all zeros

  // The days from Monday 5 January 1970 are 19,720, a multiple of 4.
  EXPECT_THAT(late.at("sin(1/4)"), Pointwise(DoubleNear(1e-15), Values{0, 1, 0, -1, 0, 1}));
}

TEST_F(Features, HolidaysMarkTheDaysAroundThemAndCountInLongerSteps) {
  setup.holidays = {
      {kNewYear2024, "New Year"}, {kNewYear2024 + 3 * kDay, "Fair"}, {kNewYear2024 + 14 * kDay, "Fair"}};
  auto daily = columns("m");
  EXPECT_THAT(daily["holiday"], ElementsAre(1, 0, 0, 1, 0, 0));
  EXPECT_THAT(daily["holiday=Fair[-1]"], ElementsAre(0, 0, 1, 0, 0, 0));
  EXPECT_THAT(daily["holiday=New Year[+1]"], ElementsAre(0, 1, 0, 0, 0, 0));
  EXPECT_THAT(names("m(around=none)"), Not(Contains("holiday")));

  const std::vector<std::string> before = names("m");
  setup.holidays.push_back({kNewYear2024 + 900 * kDay, "Jubilee"});
  EXPECT_EQ(names("m"), before);

  setup.frequency.multiple = kDay / 2;
  EXPECT_THAT(columns("m")["holiday"], ElementsAre(1, 1, 0, 0, 0, 0));
  setup.frequency.multiple = kWeek;
  EXPECT_THAT(columns("m")["holiday"], ElementsAre(2, 0, 1, 0, 0, 0));
}

TEST_F(Features, TextGetsIndicatorsOrRanksAndNumbersGetFunctions) {
  const double half = code_of("half price");
  const double gift = code_of("gift");
  setup.for_all = setup.factors = {"offer", "price"};
  setup.labels["offer"] = {{half, "half price"}, {gift, "gift"}};
  factors = {{kNoLabel, half, half, gift, kNoLabel, half}, {4, 9, -16, 1, 0, 25}};

  auto found = columns("m(lags=none,functions=[x,sqrt,x_sqrt],factor_lags=1)");
  EXPECT_EQ(found.size(), 10);
  EXPECT_THAT(found["offer=half price"], ElementsAre(0, 1, 1, 0, 0, 1));
  EXPECT_THAT(found["offer[t-1]=gift"], ElementsAre(0, 0, 0, 0, 1, 0));
  EXPECT_THAT(found["sqrt(price)"], ElementsAre(2, 3, -4, 1, 0, 5));
  EXPECT_THAT(found["x_sqrt(price[t-1])"], ElementsAre(IsNan(), 8, 27, -64, 1, 0));

  const double rank = half < gift ? 1 : 2;
  EXPECT_THAT(columns("m", Encoding::ranks)["offer"], ElementsAre(0, rank, rank, 3 - rank, 0, rank));
}

TEST_F(Features, AStaticColumnCountsWhereItDiffers) {
  setup.static_features = setup.statics = {"country", "store"};
  const std::vector<std::vector<std::string>> statics = {{"x", "north"}, {"x", "south"}};
  std::vector sample = {history(), history()};
  sample[0].statics = statics[0];
  sample[1].statics = statics[1];

  const std::vector<Feature> found = plan({.lags = std::vector<int>(),
                                           .rolling = std::vector<int>(),
                                           .calendar = {},
                                           .fourier = 0,
                                           .around = 0,
                                           .factors = {}},
                                          setup, Encoding::ranks, sample);
  ASSERT_EQ(found.size(), 1);
  const Builder builder(setup);
  EXPECT_EQ(builder.name_of(found[0]), "store");
  EXPECT_EQ(builder.at(found[0], Frame::of(sample[0]), {}) + builder.at(found[0], Frame::of(sample[1]), {}),
            1);
  EXPECT_THAT(builder.at(found[0], Frame::of(history()), {}), IsNan());
}

TEST_F(Features, HoursGetBothSeasonsUnasked) {
  setup.frequency = kHourly;
  seasons = {24, 168};
  values.resize(1000);
  EXPECT_THAT(names("m"),
              IsSupersetOf({"y[t-1]", "y[t-24]", "y[t-168]", "hour=23", "weekday=Sun", "cos(4/168)"}));
  EXPECT_THAT(names("m"), Not(Contains("cos(1/24)")));
}

TEST_F(Features, TheRecentEndDoesNotDependOnHowRowsArrive) {
  factors = {{6, 5, 4, 3, 2, 1}};
  Recent recent = Recent::of(history().slice(0, 2), 3);
  recent.absorb(history().slice(2, 3));
  recent.absorb(history().slice(3, 6));
  const Values future = {7, 8, 9};
  const Outlook outlook = recent.look({nullptr, 2, {future}});
  EXPECT_EQ(outlook.frame.first, 3);
  EXPECT_THAT(outlook.frame.values, ElementsAre(4, 5, 6, IsNan(), IsNan()));
  EXPECT_THAT(outlook.frame.factors[0], ElementsAre(3, 2, 1, 7, 8));
}

}  // namespace
}  // namespace fleetcast::testing
