// `theta`: the Theta method (Assimakopoulos and Nikolopoulos 2000) in the dynamic and optimised forms of
// Fiorucci, Pellegrini, Louzada, Petropoulos and Koehler (2016), on the seasonally adjusted series.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/models/support/classical.hpp"
#include "host/models/support/harmonics.hpp"
#include "host/models/support/line.hpp"
#include "host/models/support/parameters.hpp"
#include "host/models/support/scaled.hpp"
#include "host/models/support/stateful_model.hpp"
#include "kernels/fit/fit.hpp"
#include "kernels/runtime/underflow.hpp"
#include "kernels/theta/recurrences.hpp"

namespace fleetcast {
namespace {

using kernels::Unknown;
using Batch = kernels::FitBatch<kernels::ThetaForm>;

// The paper's bounds.
constexpr double kLeastAlpha = 0.1;
constexpr double kMostAlpha = 0.99;
constexpr double kMostTheta = 1e10;

// Dividing by a smaller index would blow its values up.
constexpr double kLeastRatio = 0.01;

// In the series' swings. With alpha near 1 the start hardly matters, and would wander off without a bound.
constexpr double kMostStart = 8;

constexpr double kTolerance = 1e-5;

struct ThetaState : State {
  double unit = 1;
  double offset = 0;  // taken from the adjusted values, or a high level would tie the start to theta
  double start = 0;
  double variance = 0;
  SeasonalIndices season;
  kernels::Theta<double> smoother;

  std::int64_t time() const { return static_cast<std::int64_t>(smoother.count); }

  void absorb(const History& history) {
    const std::vector<double> values = in_units(history.values, unit);
    const kernels::AbruptUnderflow underflow;
    for (std::size_t t = 0; t < values.size(); ++t) {
      smoother.absorb(!history.is_filled(t), season.removed(values[t], time()) - offset);
    }
  }

  // The recurrence is linear, so a twin that starts from zero and takes one unit error gives an error's
  // impact.
  Prediction predict(const Request& request, bool with_deviation) const {
    kernels::Theta<double> course = smoother;
    kernels::Theta<double> impact = smoother;
    impact.level = impact.intercept = impact.slope = impact.mean = 0;
    double impacts = 1;

    Prediction prediction;
    for (int step = 0; step < request.horizon; ++step) {
      prediction.mean.push_back(season.restored(course.expected() + offset, time() + step) * unit);
      course.absorb(false, 0);
      if (with_deviation) {
        prediction.deviation.push_back(std::sqrt(variance * impacts) *
                                       (season.multiplies ? season.at(time() + step) : 1) * unit);
        impact.absorb(step == 0, 1);
        impacts += impact.expected() * impact.expected();
      }
    }
    return prediction;
  }

  Facts describe() const {
    return {{"alpha", smoother.alpha},
            {"theta", 1 / (1 - smoother.weight)},
            {"start", (start + (1 - smoother.weight) * offset) * unit},
            {"slope", smoother.slope * unit},
            {"seasonal", std::string(season.indices.size() == 1 ? "none"
                                     : season.multiplies        ? "multiplicative"
                                                                : "additive")},
            {"sigma", std::sqrt(variance) * unit}};
  }

  void fields(Fields& field) override {
    field("unit", unit);
    field("offset", offset);
    field("start", start);
    field("variance", variance);
    field("indices", season.indices);
    field("multiplies", season.multiplies);
    field("dynamic", smoother.dynamic);
    field("count", smoother.count);
    field("alpha", smoother.alpha);
    field("weight", smoother.weight);
    field("level", smoother.level);
    field("intercept", smoother.intercept);
    field("slope", smoother.slope);
    field("mean", smoother.mean);
    field("decay", smoother.decay);
    field("decays", smoother.decays);
    field.require(!season.indices.empty(), "indices");
    field.require(smoother.count >= 0 && smoother.count < 0x1p53, "count");
  }
};

class ThetaModel final : public StatefulModel<ThetaState> {
 public:
  ThetaModel(const Arguments& arguments, const Setup& setup)
      : StatefulModel(setup),
        alpha_(arguments.number("alpha")),
        theta_(arguments.number("theta")),
        seasonal_(arguments.word("seasonal")),
        form_{*arguments.flag("dynamic")} {}

  std::vector<Fit> fit(std::span<const History> histories) const override {
    Batch batch;
    std::vector<Fit> fits;
    fits.reserve(histories.size());
    for (const History& history : histories) {
      fits.push_back(enter(history, batch));
    }
    kernels::fit(context, batch);

    for (std::size_t i = 0, task = 0; i < histories.size(); ++i) {
      if (!fits[i].state) {
        continue;
      }
      auto& state = static_cast<ThetaState&>(*fits[i].state);
      state.smoother = {form_, [&](int unknown) { return batch.unknowns_of(task)[unknown].value; }};
      state.start = state.smoother.level;
      state.variance = batch.outcomes[task].squares / (batch.tasks[task].observations - parameters());
      state.absorb(histories[i]);
      ++task;
    }
    return fits;
  }

 private:
  int parameters() const { return 1 + (alpha_ ? 0 : 1) + (theta_ ? 0 : 1); }

  static SeasonalIndices indices_of(std::span<const double> values, const History& history, bool by_ratio) {
    SeasonalIndices pattern(values, history.filled, history.season(), by_ratio);
    if (needs_harmonics(std::ssize(values), history.season())) {
      SeasonHarmonics(values, history.season()).smooth(pattern.indices);
    }
    return pattern;
  }

  // The changes of noise about a level have twice its variance.
  static bool is_too_noisy(std::span<const double> adjusted) {
    double sum = adjusted.front();
    double squares = 0;
    for (std::size_t t = 1; t < adjusted.size(); ++t) {
      sum += adjusted[t];
      squares += (adjusted[t] - adjusted[t - 1]) * (adjusted[t] - adjusted[t - 1]);
    }
    return !(std::sqrt(squares * static_cast<double>(adjusted.size()) / 2) <= kMostRelativeNoise * sum);
  }

  // The autocorrelation test is the method's own, but it misses even a plain season if there are few cycles.
  SeasonalIndices season_of(std::span<double> values, const History& history, bool positive) const {
    const int season = history.season();
    if (seasonal_ == "none" || season == 1 || std::ssize(values) < 2 * std::int64_t{season}) {
      return {};
    }
    refill_seasonally(values, history.filled, season);
    if (seasonal_ == "auto" && !has_season(values, season) && !SeasonHarmonics(values, season).is_evident()) {
      return {};
    }
    if (seasonal_ != "additive" && positive) {
      SeasonalIndices ratios = indices_of(values, history, true);
      if (std::ranges::all_of(ratios.indices,
                              [](double ratio) { return ratio >= kLeastRatio && ratio < HUGE_VAL; }) &&
          (seasonal_ == "multiplicative" || !is_too_noisy(ratios.adjusted(values)))) {
        return ratios;
      }
    }
    return indices_of(values, history, false);
  }

  // Returns a state that lacks its smoother.
  Fit enter(const History& history, Batch& batch) const {
    const std::int64_t observations = observed_from(history, form_.uncounted());
    if (observations <= parameters()) {
      return Fit::refuse(fmt::format("{} values are too few; it needs {}", observed_from(history),
                                     form_.uncounted() + parameters() + 1));
    }
    const bool positive = std::ranges::min(history.values) > 0;
    if (seasonal_ == "multiplicative" && !positive) {
      return Fit::refuse("a multiplicative season needs positive values");
    }

    auto state = std::make_unique<ThetaState>();
    state->unit = unit_of(history.values);
    std::vector<double> values = in_units(history.values, state->unit);
    state->season = season_of(values, history, positive);
    values = state->season.adjusted(values);
    state->offset = values.front();
    std::ranges::for_each(values, [&](double& value) { value -= state->offset; });

    const Line line = form_.dynamic ? Line() : Line(values);
    const double weight = theta_ ? 1 - 1 / *theta_ : 0.5;
    const double reach = kMostStart * unit_of(values);
    const std::array unknowns = {alpha_ ? Unknown::fixed(*alpha_) : Unknown{0.5, kLeastAlpha, kMostAlpha},
                                 theta_ ? Unknown::fixed(weight) : Unknown{weight, 0, 1 - 1 / kMostTheta},
                                 Unknown{0, -reach, reach}, Unknown::fixed(line.intercept),
                                 Unknown::fixed(line.slope)};
    batch.add({.form = form_,
               .first_value = std::ssize(batch.values),
               .length = static_cast<std::int32_t>(values.size()),
               .observations = static_cast<double>(observations),
               .tolerance = kTolerance},
              unknowns);
    append_with_gaps(batch.values, values, history);
    return {std::move(state), "", {}};
  }

  std::optional<double> alpha_;
  std::optional<double> theta_;
  std::string seasonal_;
  kernels::ThetaForm form_;
};

}  // namespace

Declaration declare_theta() {
  return {.name = "theta",
          .summary = "The dynamic optimised Theta method: smoothing, with a share of the long-run slope.",
          .parameters =
              {{"theta",
                ParameterType::number,
                "fit",
                "The forecast takes 1 - 1/theta of the slope; 2 is the classical method.",
                1,
                1000,
                {"fit"}},
               smoothing_parameter("alpha", "The weight of a new value in the level."),
               choice_of("dynamic",
                         "Whether the slope at each step is that of the values so far, or of all of them.",
                         {"true", "false"}),
               choice_of(
                   "seasonal",
                   "How the season is taken out; auto tests for one, and divides if the values are positive.",
                   {"auto", "none", "additive", "multiplicative"})},
          .intervals = Intervals::analytic,
          .fallback = "ses",
          .needs_variation = true,
          .make = [](const Arguments& arguments, const Setup& setup) -> std::unique_ptr<Model> {
            return std::make_unique<ThetaModel>(arguments, setup);
          }};
}

}  // namespace fleetcast
