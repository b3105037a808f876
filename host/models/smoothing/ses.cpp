// `ses`: simple exponential smoothing, S = alpha * y + (1 - alpha) * S.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/models/support/parameters.hpp"
#include "host/models/support/scaled.hpp"
#include "host/models/support/stateful_model.hpp"
#include "kernels/fit/fit.hpp"
#include "kernels/theta/recurrences.hpp"

namespace fleetcast {
namespace {

using kernels::Unknown;
using Batch = kernels::FitBatch<kernels::SesForm>;

constexpr std::size_t kValuesInMeanStart = 5;
constexpr double kTolerance = 1e-7;

// The squared error often has one minimum near 0 and another inside.
constexpr std::array kFirstAlphas = {0.05, 0.5};

struct SesState : State {
  double unit = 1;
  double start = 0;
  double variance = 0;
  kernels::Ses<double> smoother;

  void absorb(const History& history) {
    for (std::size_t t = 0; t < history.values.size(); ++t) {
      smoother.absorb(!history.is_filled(t), history.values[t] / unit);
    }
  }

  Prediction predict(const Request& request, bool with_deviation) const {
    Prediction prediction;
    prediction.mean.assign(request.horizon, smoother.level * unit);
    for (int step = 0; with_deviation && step < request.horizon; ++step) {
      prediction.deviation.push_back(std::sqrt(variance * (1 + step * smoother.alpha * smoother.alpha)) *
                                     unit);
    }
    return prediction;
  }

  Facts describe() const {
    return {{"alpha", smoother.alpha},
            {"start", start * unit},
            {"level", smoother.level * unit},
            {"sigma", std::sqrt(variance) * unit}};
  }

  void fields(Fields& field) override {
    field("unit", unit);
    field("start", start);
    field("variance", variance);
    field("wade", smoother.wade);
    field("alpha", smoother.alpha);
    field("level", smoother.level);
    field("weights", smoother.weights);
  }
};

// The best constant for a first-order autoregression (Cox 1961, "Prediction by exponentially weighted moving
// averages and related methods"). Gaps are NaN.
double cox_alpha(std::span<const double> values) {
  double sum = 0;
  double count = 0;
  for (const double value : values) {
    sum += std::isnan(value) ? 0 : value - values.front();
    count += std::isnan(value) ? 0 : 1;
  }

  double spread = 0;
  double shared = 0;
  double previous = 0;
  for (const double value : values) {
    const double centred = std::isnan(value) ? 0 : value - values.front() - sum / count;
    spread += centred * centred;
    shared += centred * previous;
    previous = centred;
  }
  return 3 * shared > spread ? (3 * shared - spread) / (2 * shared) : 0;
}

double mean_of_first(std::span<const double> values) {
  double sum = 0;
  std::size_t count = 0;
  for (std::size_t t = 0; t < values.size() && count < kValuesInMeanStart; ++t) {
    sum += std::isnan(values[t]) ? 0 : values[t];
    count += std::isnan(values[t]) ? 0 : 1;
  }
  return sum / static_cast<double>(count);
}

class SesModel final : public StatefulModel<SesState> {
 public:
  SesModel(const Arguments& arguments, const Setup& setup)
      : StatefulModel(setup),
        alpha_(arguments.number("alpha")),
        start_(arguments.number("start")),
        alpha_rule_(arguments.word("alpha")),
        start_rule_(arguments.word("start")),
        form_{*arguments.flag("wade")},
        tries_(alpha_rule_ == "fit" ? kFirstAlphas.size() : 1) {}

  std::vector<Fit> fit(std::span<const History> histories) const override {
    Batch batch;
    std::vector<double> units;
    units.reserve(histories.size());
    for (const History& history : histories) {
      units.push_back(enter(history, batch));
    }
    kernels::fit(context, batch);

    std::vector<Fit> fits;
    fits.reserve(histories.size());
    for (std::size_t i = 0; i < histories.size(); ++i) {
      const std::span outcomes = std::span(batch.outcomes).subspan(i * tries_, tries_);
      const std::size_t best =
          std::ranges::min_element(outcomes, {}, &kernels::FitOutcome::deviance) - outcomes.begin();
      fits.push_back(finish(histories[i], units[i], batch, i * tries_ + best));
    }
    return fits;
  }

 private:
  // Returns the unit.
  double enter(const History& history, Batch& batch) const {
    const double own_unit = unit_of(history.values);
    const double unit = start_.value_or(0) != 0 ? std::max(own_unit, unit_of({&*start_, 1})) : own_unit;
    const std::int64_t first_value = std::ssize(batch.values);
    append_with_gaps(batch.values, in_units(history.values, unit), history);
    const std::span<const double> values = std::span(batch.values).subspan(first_value);

    const double level = start_                   ? *start_ / unit
                         : start_rule_ == "first" ? values.front()
                                                  : mean_of_first(values);
    for (std::size_t attempt = 0; attempt < tries_; ++attempt) {
      const Unknown alpha = alpha_rule_ == "fit" ? Unknown{kFirstAlphas.at(attempt), 0, 1}
                                                 : Unknown::fixed(alpha_ ? *alpha_ : cox_alpha(values));
      batch.add({.form = form_,
                 .first_value = first_value,
                 .length = static_cast<std::int32_t>(values.size()),
                 .observations = static_cast<double>(observed_from(history)),
                 .tolerance = kTolerance},
                std::array{alpha, start_rule_ == "fit" ? Unknown{level} : Unknown::fixed(level)});
    }
    return unit;
  }

  Fit finish(const History& history, double unit, const Batch& batch, std::size_t task) const {
    const std::span<const Unknown> unknowns = batch.unknowns_of(task);
    const auto parameters = static_cast<double>(std::ranges::count_if(unknowns, &Unknown::is_free));
    const double observations = batch.tasks[task].observations;
    if (observations <= parameters) {
      return Fit::refuse(fmt::format("{} values are too few for {} parameters", observations, parameters));
    }

    auto state = std::make_unique<SesState>();
    state->unit = unit;
    state->smoother = {form_, [&](int unknown) { return unknowns[unknown].value; }};
    state->start = state->smoother.level;
    state->variance = batch.outcomes[task].squares / (observations - parameters);
    state->absorb(history);
    return {std::move(state), "", {}};
  }

  std::optional<double> alpha_;
  std::optional<double> start_;
  std::string alpha_rule_;
  std::string start_rule_;
  kernels::SesForm form_;
  std::size_t tries_;
};

}  // namespace

Declaration declare_ses() {
  return {
      .name = "ses",
      .summary = "Simple exponential smoothing.",
      .parameters =
          {{"alpha",
            ParameterType::number,
            "fit",
            "The weight of a new value: by least squares, or by Cox's rule from the autocorrelation.",
            0,
            1,
            {"fit", "cox"}},
           {"start",
            ParameterType::number,
            "fit",
            "The level before the first value: by least squares, that value, or the mean of the first five.",
            -kAnyNumber,
            kAnyNumber,
            {"fit", "first", "mean"}},
           choice_of("wade", "Whether the start weighs only as much as one value.", {"false", "true"})},
      .intervals = Intervals::analytic,
      .uses_seasons = false,
      .make = [](const Arguments& arguments, const Setup& setup) -> std::unique_ptr<Model> {
        return std::make_unique<SesModel>(arguments, setup);
      }};
}

}  // namespace fleetcast
