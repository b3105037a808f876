// What docs/methods.md promises of SIMD levels and devices, for every model.

#include "tests/engine/every_spec.hpp"
#include "tests/support/back_ends.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

class BackEndPromise : public OnEveryBackEnd {};

TEST_P(BackEndPromise, EveryOtherModelGivesTheBitsOfTheBaseline) {
  for (const std::string& spec : all_specs()) {
    SCOPED_TRACE(spec);
    const Settings settings = hard_settings(spec);
    const std::vector<Series> panel = panel_for(settings);
    if (const std::string& model = settings.models.front().word; !rests_on_ssa(model) && !is_network(model)) {
      expect_same(forecast_all(settings, panel, context), forecast_all(settings, panel));
    }
  }
}

void expect_near_the_baseline(const Settings& settings, const kernels::Context& context,
                              double share_of_range) {
  const std::vector<Series> panel = panel_for(settings);
  const std::vector<Result> expected = forecast_all(settings, panel);
  const std::vector<Result> found = forecast_all(settings, panel, context);
  for (std::size_t i = 0; i < panel.size(); ++i) {
    SCOPED_TRACE(to_string(settings.models.front()) + " on " + panel[i].id);
    Values observed = panel[i].values;
    std::erase_if(observed, [](double value) { return std::isnan(value); });
    const auto [least, most] = std::ranges::minmax(observed);
    EXPECT_EQ(found[i].used, expected[i].used);
    for (std::size_t c = 0; c < expected[i].columns.size(); ++c) {
      EXPECT_THAT(found[i].columns[c],
                  Pointwise(DoubleNear(share_of_range * (most - least)), expected[i].columns[c]));
    }
  }
}

TEST_P(BackEndPromise, ModelsOnSsaAgreeWithTheBaselineToAMillionthOfTheRange) {
  for (const std::string& spec : all_specs()) {
    if (const Settings settings = hard_settings(spec); rests_on_ssa(settings.models.front().word)) {
      expect_near_the_baseline(settings, context, 1e-6);
    }
  }
}

TEST_P(BackEndPromise, NetworksAgreeWithTheBaselineToAThousandthOfTheRangeOverTwentyEpochs) {
  for (const std::string& spec : all_specs()) {
    if (Settings settings = hard_settings(spec); is_network(settings.models.front().word)) {
      if (spec.find("pinv") == std::string::npos && spec.find("epochs") == std::string::npos) {
        settings.models.front().items.push_back({"epochs", "20", false, {}});
      }
      expect_near_the_baseline(settings, context, 1e-3);
    }
  }
}

TEST_P(BackEndPromise, EmmspContinuesACycleAtAnyScale) {
  for (const auto& [scale, level] : {std::pair(1e-6, 0.0), std::pair(1.0, 1e9)}) {
    const Values whole = yearly(36 + kHardHorizon, scale, level);
    const Result result =
        forecast_all(hard_settings("emmsp"), {series_of({whole.begin(), whole.begin() + 36})}, context)
            .front();
    EXPECT_EQ(result.used, "emmsp");
    EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-6 * scale), Values(whole.begin() + 36, whole.end())));
  }
}

FLEETCAST_ON_EVERY_BACK_END(BackEndPromise);

}  // namespace
}  // namespace fleetcast::testing
