#include "host/models/smoothing/ets_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace fleetcast {
namespace {

// The course of the states if no more errors come, and what an error would do to it. All are [step].
struct Course {
  std::vector<double> trends;
  std::vector<double> seasonals;
  std::vector<double> impacts;  // on the trend `step` + 1 steps after it, of a unit correction to the level

  Course(const EtsState& state, int horizon) : trends(horizon), seasonals(horizon), impacts(horizon) {
    double damping = 1;
    double dampings = 0;
    for (int step = 0; step < horizon; ++step) {
      damping *= state.gains.phi;
      dampings += damping;
      trends[step] = state.now.level + dampings * state.now.slope;
      seasonals[step] = state.now.seasonals[step % state.now.seasonals.size()];
      impacts[step] = state.gains.alpha + dampings * state.gains.beta;
    }
  }
};

// Each step's variance is that of its own error, and that of the earlier ones through their impacts. A
// relative error is as large as its step's root mean square (the book's equations 6.1 to 6.3).
std::vector<double> linear_variances(std::span<const double> means, std::span<const double> impacts,
                                     double variance, bool relative_errors) {
  std::vector<double> variances(means.size());
  std::vector<double> mean_squares(means.size());
  double inherited = 0;
  for (std::size_t step = 0; step < means.size(); ++step) {
    if (!relative_errors) {
      variances[step] = variance * (1 + inherited);
      inherited += impacts[step] * impacts[step];
      continue;
    }
    inherited = 0;
    for (std::size_t back = 0; back < step; ++back) {
      inherited += impacts[back] * impacts[back] * mean_squares[step - 1 - back];
    }
    mean_squares[step] = means[step] * means[step] + variance * inherited;
    variances[step] = variance * (inherited + mean_squares[step]);
  }
  return variances;
}

// With relative errors, exact for one season ahead. After that, an error whole seasons back has moved both
// the trend and this step's seasonal state. The book's approximation (section 6.4.2) takes those for
// independent, and can be a tenth too narrow, so their covariance is added.
std::vector<double> relative_product_variances(const EtsState& state, const Course& course) {
  const double variance = state.likelihood.variance();
  const double gamma = state.gains.gamma;
  const std::size_t season = state.now.seasonals.size();
  std::vector<double> variances = linear_variances(course.trends, course.impacts, variance, true);
  for (std::size_t step = 0; step < variances.size(); ++step) {
    const double trend = course.trends[step];
    double growth = 0;  // of the seasonal state's mean square
    double covariance = 0;
    for (std::size_t back = season; back <= step; back += season) {
      growth += (1 + growth) * gamma * gamma * variance;
      covariance += gamma * variance * course.impacts[back - 1] * course.trends[step - back];
    }
    variances[step] += growth * (variances[step] + trend * trend) + 2 * trend * covariance;
    variances[step] = std::max(variances[step], 0.0) * course.seasonals[step] * course.seasonals[step];
  }
  return variances;
}

// Absolute errors with a multiplying season have no closed form. This is the first-order one.
std::vector<double> absolute_product_variances(const EtsState& state, const Course& course) {
  std::vector<double> variances(course.trends.size());
  for (std::size_t step = 0; step < variances.size(); ++step) {
    double sum = 1;
    for (std::size_t earlier = 0; earlier < step; ++earlier) {
      const bool same_position = (step - earlier) % state.now.seasonals.size() == 0;
      const double impact =
          course.impacts[step - earlier - 1] * course.seasonals[step] / course.seasonals[earlier] +
          (same_position ? state.gains.gamma * course.trends[step] / course.trends[earlier] : 0);
      sum += impact * impact;
    }
    variances[step] = state.likelihood.variance() * sum;
  }
  return variances;
}

std::vector<double> variances_of(const EtsState& state, Course course, std::span<const double> means) {
  if (state.kind.season == EtsSeason::multiplicative) {
    return state.kind.relative_errors ? relative_product_variances(state, course)
                                      : absolute_product_variances(state, course);
  }
  const std::size_t season = state.now.seasonals.size();
  for (std::size_t step = season - 1; step < means.size(); step += season) {
    course.impacts[step] += state.gains.gamma;
  }
  return linear_variances(means, course.impacts, state.likelihood.variance(), state.kind.relative_errors);
}

}  // namespace

std::string EtsKind::label() const {
  constexpr std::array kTrends = {"N", "A", "Ad"};
  constexpr std::array kSeasons = {"N", "A", "M"};
  return fmt::format("ETS({},{},{})", relative_errors ? "M" : "A", kTrends.at(static_cast<int>(trend)),
                     kSeasons.at(static_cast<int>(season)));
}

void EtsComponents::fields(Fields& field) {
  field("level", level);
  field("slope", slope);
  field("seasonals", seasonals);
  field.require(!seasonals.empty(), "seasonals");
}

void EtsState::absorb(const History& history) {
  const bool multiplies = kind.season == EtsSeason::multiplicative;
  double level = now.level;
  double slope = now.slope;
  auto seasonal = now.seasonals.begin();
  for (std::size_t t = 0; t < history.values.size(); ++t) {
    kernels::ets_step(gains, multiplies, !history.is_filled(t), history.values[t] / unit, level, slope,
                      *seasonal);
    seasonal = seasonal + 1 == now.seasonals.end() ? now.seasonals.begin() : seasonal + 1;
  }
  now.level = level;
  now.slope = slope;
  std::ranges::rotate(now.seasonals, seasonal);
}

Prediction EtsState::predict(const Request& request, bool with_deviation) const {
  Course course(*this, request.horizon);
  Prediction prediction;
  prediction.mean.resize(request.horizon);
  for (int step = 0; step < request.horizon; ++step) {
    prediction.mean[step] = kind.season == EtsSeason::multiplicative
                                ? course.trends[step] * course.seasonals[step]
                                : course.trends[step] + course.seasonals[step];
  }
  if (with_deviation) {
    prediction.deviation = variances_of(*this, std::move(course), prediction.mean);
  }

  std::ranges::for_each(prediction.mean, [&](double& mean) { mean *= unit; });
  std::ranges::for_each(prediction.deviation,
                        [&](double& variance) { variance = std::sqrt(variance) * unit; });
  return prediction;
}

Facts EtsState::describe() const {
  Facts facts = {
      {"label", kind.label()}, {"coefficients.alpha", gains.alpha}, {"start.level", start.level * unit}};
  if (kind.trend != EtsTrend::none) {
    facts.push_back({"coefficients.beta", gains.beta});
    facts.push_back({"start.slope", start.slope * unit});
  }
  if (kind.season != EtsSeason::none) {
    std::vector<double> seasonals = start.seasonals;
    std::ranges::for_each(seasonals,
                          [&](double& value) { value *= kind.season == EtsSeason::additive ? unit : 1; });
    facts.push_back({"coefficients.gamma", gains.gamma});
    facts.push_back({"start.seasonals", std::move(seasonals)});
  }
  if (kind.trend == EtsTrend::damped) {
    facts.push_back({"coefficients.phi", gains.phi});
  }
  facts.push_back({"sigma", std::sqrt(likelihood.variance()) * (kind.relative_errors ? 1 : unit)});
  likelihood.describe(facts, unit);
  return facts;
}

void EtsState::fields(Fields& field) {
  field("relative_errors", kind.relative_errors);
  field("trend", kind.trend);
  field("season", kind.season);
  field("unit", unit);
  field("alpha", gains.alpha);
  field("beta", gains.beta);
  field("gamma", gains.gamma);
  field("phi", gains.phi);
  field("start", start);
  field("now", now);
  field("likelihood", likelihood);
  field.require(kind.trend >= EtsTrend::none && kind.trend <= EtsTrend::damped, "trend");
  field.require(kind.season >= EtsSeason::none && kind.season <= EtsSeason::multiplicative, "season");
}

}  // namespace fleetcast
