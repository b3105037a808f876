// `holt` and `holt_winters`: the textbook methods (Hyndman and Athanasopoulos 2021, "Forecasting: Principles
// and Practice", sections 8.2 and 8.3), fitted by least squares. They are the state-space models with
// absolute errors.

#include <utility>

#include "host/models/smoothing/ets_model.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast {
namespace {

std::unique_ptr<Model> make_with(const std::vector<EtsSeason>& seasons, std::optional<double> gamma,
                                 const Arguments& arguments, const Setup& setup) {
  EtsOptions options{.kinds = {},
                     .criterion = Criterion::sse,
                     .alpha = arguments.number("alpha"),
                     .beta = arguments.number("beta"),
                     .gamma = gamma,
                     .phi = arguments.number("phi"),
                     .beta_is_holts = true};
  for (const EtsSeason season : seasons) {
    options.kinds.push_back({false, options.phi == 1 ? EtsTrend::additive : EtsTrend::damped, season});
  }
  return make_ets_model(std::move(options), setup);
}

std::unique_ptr<Model> make_holt(const Arguments& arguments, const Setup& setup) {
  return make_with({EtsSeason::none}, std::nullopt, arguments, setup);
}

std::unique_ptr<Model> make_holt_winters(const Arguments& arguments, const Setup& setup) {
  std::vector<EtsSeason> seasons;
  if (arguments.word("seasonal") != "multiplicative") {
    seasons.push_back(EtsSeason::additive);
  }
  if (arguments.word("seasonal") != "additive") {
    seasons.push_back(EtsSeason::multiplicative);
  }
  return make_with(seasons, arguments.number("gamma"), arguments, setup);
}

std::vector<Parameter> trend_parameters() {
  return {
      smoothing_parameter("alpha", "The weight of a new value in the level."),
      smoothing_parameter("beta", "The weight of the level's latest change in the slope."),
      smoothing_parameter("phi", "What is left of the slope after a step; below 1 damps the trend.", "1")};
}

}  // namespace

Declaration declare_holt() {
  return {.name = "holt",
          .summary = "Holt's smoothing of a level and a slope.",
          .parameters = trend_parameters(),
          .intervals = Intervals::analytic,
          .fallback = "ses",
          .needs_variation = true,
          .uses_seasons = false,
          .make = make_holt};
}

Declaration declare_holt_winters() {
  std::vector<Parameter> parameters = trend_parameters();
  parameters.push_back(smoothing_parameter("gamma", "The weight of a new value in its seasonal state."));
  parameters.push_back(choice_of("seasonal",
                                 "The kind of season; auto takes the one with the smaller squared error.",
                                 {"auto", "additive", "multiplicative"}));
  return {.name = "holt_winters",
          .summary = "Holt and Winters' smoothing of a level, a slope and a season.",
          .parameters = std::move(parameters),
          .intervals = Intervals::analytic,
          .fallback = "ets",
          .needs_variation = true,
          .make = make_holt_winters};
}

}  // namespace fleetcast
