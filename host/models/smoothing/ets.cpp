// `ets`: the exponential smoothing family, chosen by an information criterion (Hyndman and Khandakar 2008,
// "Automatic time series forecasting", section 2).

#include <utility>

#include "host/models/smoothing/ets_model.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast {
namespace {

bool allows(const Arguments& arguments, std::string_view parameter, std::string_view word) {
  return arguments.word(parameter) == "auto" || arguments.word(parameter) == word;
}

// Giving a constant asks for the component that it belongs to.
std::vector<EtsTrend> trends_of(const Arguments& arguments) {
  std::vector<EtsTrend> trends;
  if (allows(arguments, "trend", "none") && !arguments.number("beta") && !arguments.number("phi")) {
    trends.push_back(EtsTrend::none);
  }
  if (allows(arguments, "trend", "additive") && !arguments.number("phi")) {
    trends.push_back(EtsTrend::additive);
  }
  if (allows(arguments, "trend", "damped")) {
    trends.push_back(EtsTrend::damped);
  }
  if (trends.empty()) {
    arguments.refuse(arguments.number("phi") ? "phi needs trend=damped" : "beta needs a trend");
  }
  return trends;
}

std::vector<EtsSeason> seasons_of(const Arguments& arguments) {
  std::vector<EtsSeason> seasons;
  if (allows(arguments, "seasonal", "none") && !arguments.number("gamma")) {
    seasons.push_back(EtsSeason::none);
  }
  if (allows(arguments, "seasonal", "additive")) {
    seasons.push_back(EtsSeason::additive);
  }
  if (allows(arguments, "seasonal", "multiplicative")) {
    seasons.push_back(EtsSeason::multiplicative);
  }
  if (seasons.empty()) {
    arguments.refuse("gamma needs a season, but seasonal=none");
  }
  return seasons;
}

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  EtsOptions options{.kinds = {},
                     .criterion = criterion_named(arguments.word("criterion")),
                     .alpha = arguments.number("alpha"),
                     .beta = arguments.number("beta"),
                     .gamma = arguments.number("gamma"),
                     .phi = arguments.number("phi"),
                     .beta_limit = *arguments.number("beta_limit")};

  // Absolute errors divided by a season can have infinite variance, so that pair must be asked for by name.
  const bool unstable_pair =
      arguments.word("error") == "additive" && arguments.word("seasonal") == "multiplicative";
  for (const EtsSeason season : seasons_of(arguments)) {
    for (const EtsTrend trend : trends_of(arguments)) {
      if (allows(arguments, "error", "additive") && (season != EtsSeason::multiplicative || unstable_pair)) {
        options.kinds.push_back({false, trend, season});
      }
      if (allows(arguments, "error", "multiplicative")) {
        options.kinds.push_back({true, trend, season});
      }
    }
  }
  return make_ets_model(std::move(options), setup);
}

}  // namespace

Declaration declare_ets() {
  return {
      .name = "ets",
      .summary =
          "Exponential smoothing in state-space form: up to 15 models by maximum likelihood, and the best by "
          "AICc.",
      .parameters =
          {choice_of("error", "Whether errors grow with the level.", {"auto", "additive", "multiplicative"}),
           choice_of("trend", "The kind of trend.", {"auto", "none", "additive", "damped"}),
           choice_of("seasonal", "The kind of season.", {"auto", "none", "additive", "multiplicative"}),
           smoothing_parameter("alpha", "The share of an error that the level takes."),
           smoothing_parameter("beta", "The share of an error that the slope takes."),
           smoothing_parameter("gamma", "The share of an error that the season takes."),
           smoothing_parameter("phi", "What is left of a damped slope after a step."),
           {"beta_limit", ParameterType::number, "0.1",
            "The most that a fitted beta may be, as a share of alpha; 1 is the whole usual region.", 0, 1},
           choice_of("criterion", "What chooses among the models.", {"aicc", "aic", "bic"})},
      .intervals = Intervals::analytic,
      .fallback = "ses",
      .needs_variation = true,
      .make = make};
}

}  // namespace fleetcast
