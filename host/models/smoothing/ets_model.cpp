#include "host/models/smoothing/ets_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "host/models/smoothing/ets_start.hpp"
#include "host/models/support/harmonics.hpp"
#include "host/models/support/scaled.hpp"
#include "host/models/support/stateful_model.hpp"
#include "kernels/fit/fit.hpp"

namespace fleetcast {
namespace {

using kernels::Unknown;
using Batch = kernels::FitBatch<kernels::EtsForm>;

// The usual region (Hyndman, Koehler, Ord and Snyder 2008, section 2.7).
constexpr double kLeastGain = 1e-4;
constexpr double kMostGain = 1 - kLeastGain;
constexpr double kLeastPhi = 0.8;
constexpr double kMostPhi = 0.98;

// Far below a difference in AICc that matters.
constexpr double kTolerance = 1e-3;

// Where the search starts. Beta and gamma are shares.
constexpr double kFirstBeta = 0.05;
constexpr double kFirstGamma = 0.2;
constexpr double kFirstPhi = 0.95;

struct Start : EtsStart {
  using EtsStart::EtsStart;

  std::int64_t first_value = 0;  // in the batch
};

struct Candidate {
  EtsKind kind;
  std::size_t task;
  double parameters;
};

struct Entry {
  double unit = 1;
  double mean = 0;
  std::vector<Candidate> candidates = {};
  std::string refusal = {};  // for the simplest kind that is too large, or else the simplest kind
  bool too_short = false;
};

// A kind that is too noisy to multiply wins only if all are.
bool is_too_noisy(const EtsKind& kind, const Likelihood& likelihood, double mean) {
  const bool multiplies = kind.relative_errors || kind.season == EtsSeason::multiplicative;
  return multiplies &&
         std::sqrt(likelihood.variance()) > kMostRelativeNoise * (kind.relative_errors ? 1 : mean);
}

class EtsModel final : public StatefulModel<EtsState>, public Bulky {
 public:
  EtsModel(EtsOptions options, const Setup& setup)
      : StatefulModel(setup), options_(std::move(options)), season_(setup.seasons.front()) {}

  // Every kind is fitted in one batch, from a start with a season of its own.
  std::uint64_t bytes_of_series(std::int64_t length) const override {
    constexpr std::uint64_t kMostKinds = 15;
    constexpr std::uint64_t kBytesForTask = 512;
    return kMostKinds * (kBytesForTask + sizeof(kernels::Unknown) * std::min<std::int64_t>(season_, length));
  }

  std::vector<Fit> fit(std::span<const History> histories) const override {
    Batch batch;
    std::vector<Entry> entries;
    entries.reserve(histories.size());
    for (const History& history : histories) {
      entries.push_back(enter(history, batch));
    }
    kernels::fit(context, batch);
    retry_impossible(batch);

    std::vector<Fit> fits;
    fits.reserve(histories.size());
    for (std::size_t i = 0; i < histories.size(); ++i) {
      fits.push_back(choose(histories[i], entries[i], batch));
    }
    return fits;
  }

 private:
  // A format for the count of values and the season; empty if the kind suits the series.
  static std::string_view objection(const EtsKind& kind, const History& history, bool positive) {
    if (!positive && (kind.relative_errors || kind.season == EtsSeason::multiplicative)) {
      return "a multiplicative model needs positive values";
    }
    if (kind.season != EtsSeason::none && history.season() == 1) {
      return "there is no season";
    }
    if (kind.season != EtsSeason::none && std::ssize(history.values) < 2 * std::int64_t{history.season()}) {
      return "{} values are fewer than two seasons of {}";
    }
    return "";
  }

  Entry enter(const History& history, Batch& batch) const {
    Entry entry{unit_of(history.values)};
    std::vector<double> values = in_units(history.values, entry.unit);
    entry.mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
    const bool positive = std::ranges::min(values) > 0;
    const auto observations = static_cast<double>(observed_from(history));
    refill_seasonally(values, history.filled, history.season());
    std::array<std::optional<Start>, 3> starts;
    std::vector<Unknown> unknowns;
    entry.candidates.reserve(options_.kinds.size());

    for (const EtsKind& kind : options_.kinds) {
      if (const std::string_view reason = objection(kind, history, positive); !reason.empty()) {
        if (entry.refusal.empty() && entry.candidates.empty()) {
          entry.refusal = fmt::format(fmt::runtime(reason), values.size(), history.season());
        }
        continue;
      }
      const kernels::EtsForm form = form_of(kind, history);
      std::optional<Start>& start = starts.at(static_cast<int>(kind.season));
      if (!start) {
        start.emplace(values, history, kind.season).first_value = std::ssize(batch.values);
        append_with_gaps(batch.values, values, history);
        if (!form.fits_seasonals) {
          std::ranges::copy(start->season.indices, std::back_inserter(batch.values));
        }
      }

      write_unknowns(kind, form, *start, unknowns);
      const auto parameters =
          static_cast<double>(std::ranges::count_if(unknowns, &Unknown::is_free) + start->settled_parameters);
      // AICc needs two values more than a single model does.
      if (const double needed = parameters + (options_.kinds.size() > 1 ? 3 : 1); observations < needed) {
        entry.refusal = entry.too_short
                            ? entry.refusal
                            : fmt::format("{} values are too few; it needs {}", observations, needed);
        entry.too_short = true;
        continue;
      }
      const kernels::FitTask<kernels::EtsForm> task{.form = form,
                                                    .first_value = start->first_value,
                                                    .length = static_cast<std::int32_t>(values.size()),
                                                    .observations = observations,
                                                    .tolerance = kTolerance};
      entry.candidates.push_back({kind, batch.add(task, unknowns), parameters});
    }
    return entry;
  }

  kernels::EtsForm form_of(const EtsKind& kind, const History& history) const {
    const int season = kind.season == EtsSeason::none ? 1 : history.season();
    return {.season = season,
            .fits_seasonals = !needs_harmonics(std::ssize(history.values), season),
            .relative_errors = kind.relative_errors,
            .season_multiplies = kind.season == EtsSeason::multiplicative,
            .beta_is_share = !options_.beta || options_.beta_is_holts,
            .gamma_is_share = !options_.gamma,
            .is_linear = !kind.relative_errors && kind.season != EtsSeason::multiplicative &&
                         observed_from(history) == std::ssize(history.values)};
  }

  void write_unknowns(const EtsKind& kind, const kernels::EtsForm& form, const Start& start,
                      std::vector<Unknown>& unknowns) const {
    const auto given_or = [](std::optional<double> given, double value, double least, double most) {
      return given ? Unknown::fixed(*given) : Unknown{std::clamp(value, least, most), least, most};
    };
    const bool trends = kind.trend != EtsTrend::none;
    const bool seasonal = kind.season != EtsSeason::none;

    // A given beta or gamma leaves alpha what keeps beta <= alpha <= 1 - gamma.
    const double most_alpha =
        seasonal && !form.gamma_is_share ? std::clamp(1 - *options_.gamma, kLeastGain, kMostGain) : kMostGain;
    const double least_alpha =
        trends && !form.beta_is_share ? std::clamp(*options_.beta, kLeastGain, most_alpha) : kLeastGain;

    unknowns.assign(seasonal ? kernels::kEtsFirstSeasonal : kernels::kEtsGamma, Unknown::fixed(0));
    unknowns[kernels::kEtsAlpha] = given_or(options_.alpha, start.alpha, least_alpha, most_alpha);
    unknowns[kernels::kEtsPhi] = kind.trend == EtsTrend::damped
                                     ? given_or(options_.phi, kFirstPhi, kLeastPhi, kMostPhi)
                                     : Unknown::fixed(1);
    unknowns[kernels::kEtsLevel] = {trends ? start.line.intercept : start.mean};
    if (trends) {
      unknowns[kernels::kEtsBeta] = given_or(options_.beta, kFirstBeta, kLeastGain,
                                             std::clamp(options_.beta_limit, kLeastGain, kMostGain));
      unknowns[kernels::kEtsSlope] = {start.line.slope};
    }
    if (seasonal) {
      unknowns[kernels::kEtsGamma] = given_or(options_.gamma, kFirstGamma, kLeastGain, kMostGain);
    }
    for (int position = 0; form.fits_seasonals && position + 1 < form.season; ++position) {
      unknowns.push_back({start.season.indices[position]});
    }
  }

  // A start whose forecasts turn negative has no likelihood with relative errors. One that follows the values
  // closely and has no slope nearly always does.
  void retry_impossible(Batch& batch) const {
    Batch again{std::move(batch.values), {}, {}, {}};
    std::vector<std::size_t> retried;
    for (std::size_t index = 0; index < batch.tasks.size(); ++index) {
      if (batch.outcomes[index].status == kernels::FitStatus::impossible_start) {
        retried.push_back(index);
        const std::size_t task = again.add(batch.tasks[index], batch.unknowns_of(index));
        Unknown* unknowns = &again.unknowns[again.tasks[task].first_unknown];
        unknowns[kernels::kEtsAlpha].value = unknowns[kernels::kEtsAlpha].most;
        unknowns[kernels::kEtsBeta].value = unknowns[kernels::kEtsBeta].least;
        unknowns[kernels::kEtsLevel].value = again.values[again.tasks[task].first_value];
        unknowns[kernels::kEtsSlope].value = 0;
      }
    }
    kernels::fit(context, again);

    batch.values = std::move(again.values);
    for (std::size_t task = 0; task < retried.size(); ++task) {
      batch.outcomes[retried[task]] = again.outcomes[task];
      std::ranges::copy(again.unknowns_of(task), &batch.unknowns[batch.tasks[retried[task]].first_unknown]);
    }
  }

  Fit choose(const History& history, const Entry& entry, const Batch& batch) const {
    auto state = std::make_unique<EtsState>();
    const Candidate* best = nullptr;
    std::pair<bool, double> least;
    for (const Candidate& candidate : entry.candidates) {
      const kernels::FitOutcome& outcome = batch.outcomes[candidate.task];
      const Likelihood likelihood(outcome, batch.tasks[candidate.task].observations, candidate.parameters);
      const std::pair rank(is_too_noisy(candidate.kind, likelihood, entry.mean),
                           likelihood.score(options_.criterion));
      if (outcome.status != kernels::FitStatus::impossible_start && (best == nullptr || rank < least)) {
        best = &candidate;
        least = rank;
        state->likelihood = likelihood;
      }
    }
    if (best == nullptr) {
      return Fit::refuse(entry.candidates.empty() ? entry.refusal
                                                  : "its one-step forecasts do not stay positive");
    }

    state->kind = best->kind;
    state->unit = entry.unit;
    read_estimates(batch, best->task, *state);
    state->now = state->start;
    state->absorb(history);
    return {std::move(state), "", {}};
  }

  static void read_estimates(const Batch& batch, std::size_t index, EtsState& state) {
    const auto& task = batch.tasks[index];
    const std::span<const Unknown> unknowns = batch.unknowns_of(index);
    const double alpha = unknowns[kernels::kEtsAlpha].value;
    const double gamma = task.form.season > 1 ? unknowns[kernels::kEtsGamma].value : 0;
    state.gains = {alpha, unknowns[kernels::kEtsBeta].value * (task.form.beta_is_share ? alpha : 1),
                   gamma * (task.form.gamma_is_share ? 1 - alpha : 1), unknowns[kernels::kEtsPhi].value};
    state.start.level = unknowns[kernels::kEtsLevel].value;
    state.start.slope = unknowns[kernels::kEtsSlope].value;

    std::vector<double>& seasonals = state.start.seasonals;
    if (!task.form.fits_seasonals) {
      const double* given = &batch.values[task.first_value + task.length];
      seasonals.assign(given, given + task.form.season);
      return;
    }
    seasonals.resize(task.form.season);
    seasonals.back() = task.form.season_multiplies ? task.form.season : 0;
    for (int position = 0; position + 1 < task.form.season; ++position) {
      seasonals[position] = unknowns[kernels::kEtsFirstSeasonal + position].value;
      seasonals.back() -= seasonals[position];
    }
  }

  EtsOptions options_;
  int season_;  // the run's nominal one
};

}  // namespace

std::unique_ptr<Model> make_ets_model(EtsOptions options, const Setup& setup) {
  return std::make_unique<EtsModel>(std::move(options), setup);
}

}  // namespace fleetcast
