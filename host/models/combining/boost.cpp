// `boost`: each model is fitted to the one-step errors that those before it leave, and the forecasts add up.

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "host/core/timeline_fields.hpp"
#include "host/models/combining/derived.hpp"
#include "host/models/combining/one_step.hpp"
#include "host/models/support/footprint.hpp"

namespace fleetcast {
namespace combining {
namespace {

// The series of a first pass that one thread walks through together.
constexpr std::size_t kTaughtAtOnce = 64;

// A member's part in one series.
struct Stage {
  std::unique_ptr<State> state;  // null if the member is left out
  std::string refusal;           // why
  Extent extent;                 // of what it is fitted to
  Timeline timeline;             // of that, which starts later than the series does
};

struct Memory final : State {
  explicit Memory(std::span<const Part> own) : parts(own), stages(own.size()) {}

  void fields(Fields& field) override {
    field("id", id);
    std::vector<std::int64_t> wide(seasons.begin(), seasons.end());
    field("seasons", wide);
    field.require(
        !wide.empty() && std::ranges::min(wide) >= 1 && std::ranges::max(wide) <= Extent::kMostSteps,
        "seasons");
    if (field.is_reading()) {
      seasons.assign(wide.begin(), wide.end());
    }
    for (std::size_t p = 0; p < parts.size(); ++p) {
      parts[p].state_fields(field, stages[p].state);
      field("refusal", stages[p].refusal);
      if (stages[p].state) {
        field("extent", stages[p].extent);
        timeline_fields(field, stages[p].timeline);
        require_times(field, stages[p].timeline, stages[p].extent.known, "extent");
      }
    }
    field.require(first() < stages.size(), "member");
  }

  // The member that is fitted to the series itself.
  std::size_t first() const { return std::ranges::find_if(stages, is_fitted) - stages.begin(); }

  bool has_stage_after(std::size_t part) const {
    return std::ranges::any_of(std::span(stages).subspan(part + 1), is_fitted);
  }

  static bool is_fitted(const Stage& stage) { return stage.state != nullptr; }

  std::span<const Part> parts;
  std::string id;
  std::vector<int> seasons;
  std::vector<Stage> stages;
};

// What is left of a series for the next member.
struct Remainder {
  History history;  // without values if nothing is
  std::vector<double> values = {};
  bool is_whole = true;

  // Keeps the last values, less `rate` times their forecasts. One without a forecast leaves nothing.
  void subtract(std::span<const double> forecasts, double rate) {
    const std::size_t begin = history.values.size() - forecasts.size();
    std::vector<double> left(forecasts.size());
    for (std::size_t t = 0; t < left.size(); ++t) {
      const double error = history.values[begin + t] - rate * forecasts[t];
      left[t] = std::isfinite(error) ? error : 0;
    }
    history = history.slice(begin, history.values.size());
    history.timeline.start = history.timeline.time_at(static_cast<std::int64_t>(begin));
    history.values = values = std::move(left);
    is_whole = false;
  }
};

std::vector<Remainder> remainders_of(std::span<const History> batch) {
  std::vector<Remainder> remainders;
  remainders.reserve(batch.size());
  for (const History& history : batch) {
    remainders.push_back({for_member(history)});
  }
  return remainders;
}

class Boost final : public OnDerived, public Bulky {
 public:
  static std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
    return finish(std::make_unique<Boost>(arguments, setup));
  }

  Boost(const Arguments& arguments, const Setup& setup)
      : OnDerived(arguments, setup), rate_(*arguments.number("rate")) {}

  void teach(std::span<const History> sample, const Pass& pass) override {
    std::vector<Remainder> left = remainders_of(sample);
    for (std::size_t p = 0; p < parts.size(); ++p) {
      std::vector<History> histories;
      for (const Remainder& remainder : left) {
        if (obstacle(p, remainder).empty()) {
          histories.push_back(remainder.history);
        }
      }
      teach_part(p, histories, pass);

      if (std::ranges::any_of(std::span(parts).subspan(p + 1), &Part::learner)) {
        tbb::parallel_for(std::size_t{0}, left.size(), kTaughtAtOnce, [&](std::size_t first) {
          fit_stage(p, std::span(left).subspan(first, std::min(kTaughtAtOnce, left.size() - first)));
        });
      }
    }
  }

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      auto memory = std::make_unique<Memory>(parts);
      memory->id = batch[i].id;
      memory->seasons.assign(batch[i].seasons.begin(), batch[i].seasons.end());
      fits[i].state = std::move(memory);
    }

    std::vector<Remainder> left = remainders_of(batch);
    for (std::size_t p = 0; p < parts.size(); ++p) {
      std::vector<Stage> stages = fit_stage(p, left);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        static_cast<Memory&>(*fits[i].state).stages[p] = std::move(stages[i]);
      }
    }

    for (Fit& fit : fits) {
      if (const auto& memory = static_cast<const Memory&>(*fit.state); memory.first() == parts.size()) {
        fit = Fit::refuse(parts.front().label() + ": " + memory.stages.front().refusal);
      }
    }
    return fits;
  }

  void update(std::span<State* const> states, std::span<const History> added) const override {
    std::vector<Remainder> left = remainders_of(added);
    for (std::size_t p = 0; p < parts.size(); ++p) {
      std::vector<Remainder*> walking;
      std::vector<Walker> walkers;
      std::vector<State*> last;
      std::vector<History> of_last;
      for (std::size_t i = 0; i < states.size(); ++i) {
        auto& memory = static_cast<Memory&>(*states[i]);
        Stage& stage = memory.stages[p];
        if (!stage.state) {
          continue;
        }
        left[i].history.timeline = stage.timeline;
        if (memory.has_stage_after(p)) {
          walking.push_back(&left[i]);
          walkers.push_back({stage.state.get(), &stage.extent, left[i].history});
        } else {
          stage.extent.widen(left[i].history.values);
          last.push_back(stage.state.get());
          of_last.push_back(left[i].history);
        }
      }

      parts[p].model().update(last, of_last);
      walk(parts[p], walkers);
      for (std::size_t w = 0; w < walkers.size(); ++w) {
        walking[w]->subtract(walkers[w].forecasts, walking[w]->is_whole ? 1 : rate_);
      }
    }
  }

  // From the last member to the first, a prediction holds the forecast of what is left for that member.
  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    std::vector<Prediction> predictions(batch.size());
    for (std::size_t p = parts.size(); p-- > 0;) {
      predict_stage(p, batch, predictions);
    }
    return predictions;
  }

  Facts describe(const State& state) const override {
    const auto& memory = static_cast<const Memory&>(state);
    std::vector<std::string> members;
    std::vector<std::int64_t> values;
    std::vector<std::string> left_out;
    for (std::size_t p = 0; p < parts.size(); ++p) {
      if (const Stage& stage = memory.stages[p]; stage.state) {
        members.push_back(parts[p].label());
        values.push_back(stage.extent.known);
      } else {
        left_out.push_back(parts[p].label() + ": " + stage.refusal);
      }
    }
    return {{"members", members}, {"values", values}, {"left_out", left_out}, {"rate", rate_}};
  }

  std::uint64_t workspace(std::int64_t series, std::int64_t length) const override {
    std::uint64_t most = 0;
    for (const Part& part : parts) {
      most = std::max(most, part.model().workspace(part.takes_groups() ? series : 1, length));
    }
    return most + copies_of(length, 3);
  }

  // A member's errors come from a second fit.
  std::uint64_t bytes_of_series(std::int64_t length) const override {
    std::uint64_t bytes = 0;
    for (const Part& part : parts) {
      bytes += 2 * bytes_of_member(part.model(), length);
    }
    return bytes;
  }

  std::unique_ptr<State> blank_state() const override { return std::make_unique<Memory>(parts); }

 private:
  // Why a member cannot be given a remainder, or "".
  std::string_view obstacle(std::size_t part, const Remainder& remainder) const {
    if (remainder.history.values.empty()) {
      return "the series is too short for the members before it to leave errors";
    }
    return part > 0 && remainder.is_whole && parts[part].learner() != nullptr
               ? "it learns from errors, and no member before it took the series"
               : "";
  }

  // Fits a member to each remainder, and takes its forecasts off those that it accepts.
  std::vector<Stage> fit_stage(std::size_t part, std::span<Remainder> left) const {
    std::vector<Stage> stages(left.size());
    std::vector<std::size_t> offered;
    std::vector<History> histories;
    for (std::size_t i = 0; i < left.size(); ++i) {
      stages[i].refusal = obstacle(part, left[i]);
      if (stages[i].refusal.empty()) {
        offered.push_back(i);
        histories.push_back(left[i].history);
      }
    }

    std::vector<Fit> fits = parts[part].fit(histories);
    std::vector<Remainder*> taken;
    std::vector<History> accepted;
    for (std::size_t o = 0; o < offered.size(); ++o) {
      Stage& stage = stages[offered[o]] = {
          std::move(fits[o].state), std::move(fits[o].refusal), {}, histories[o].timeline};
      stage.extent.widen(histories[o].values);
      if (stage.state && part + 1 < parts.size()) {
        taken.push_back(&left[offered[o]]);
        accepted.push_back(histories[o]);
      }
    }

    const std::vector<std::vector<double>> forecasts = unseen_forecasts(parts[part], accepted);
    for (std::size_t t = 0; t < taken.size(); ++t) {
      taken[t]->subtract(forecasts[t], taken[t]->is_whole ? 1 : rate_);
    }
    return stages;
  }

  void predict_stage(std::size_t part, std::span<const Request> batch, std::span<Prediction> totals) const {
    const auto memory_of = [&](std::size_t i) -> const Memory& {
      return static_cast<const Memory&>(*batch[i].state);
    };
    std::vector<std::size_t> asked;
    std::vector<Request> requests;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (const Stage& stage = memory_of(i).stages[part]; stage.state) {
        asked.push_back(i);
        requests.push_back(for_member(batch[i], *stage.state));
      }
    }
    std::vector<Prediction> own = parts[part].model().predict(requests);

    std::vector<std::size_t> corrected;
    std::vector<Course> courses;
    for (std::size_t a = 0; a < asked.size(); ++a) {
      const Memory& memory = memory_of(asked[a]);
      const Stage& stage = memory.stages[part];
      const bool is_first = part == memory.first();
      const double rate = is_first ? 1 : rate_;
      Prediction& total = totals[asked[a]];
      if (const std::string failure = own[a].failure + stage.extent.absurdity_of(own[a].mean);
          !failure.empty()) {
        if (is_first) {
          total = {{}, {}, {}, parts[part].label() + ": " + failure};
        }
        continue;
      }

      std::ranges::for_each(own[a].mean, [rate](double& value) { value *= rate; });
      if (total.mean.empty()) {
        total.mean = std::move(own[a].mean);
      } else {
        corrected.push_back(a);
        courses.push_back(
            {requests[a], {memory.id, stage.timeline, {}, {}, {}, memory.seasons}, rate, total.mean});
      }
    }

    const std::vector<std::vector<double>> moves = responses(parts[part], courses);
    for (std::size_t c = 0; c < corrected.size(); ++c) {
      const std::size_t i = asked[corrected[c]];
      const Extent& extent = memory_of(i).stages[part].extent;
      const std::vector<double>& plain = own[corrected[c]].mean;
      std::vector<double>& mean = totals[i].mean;
      for (std::size_t step = 0; step < mean.size(); ++step) {
        mean[step] += plain[step] + courses[c].rate * moves[c][step];

        // No correction takes a series below zero that has never been there.
        mean[step] = extent.least >= 0 ? std::max(mean[step], std::min(plain[step], 0.0)) : mean[step];
      }
      if (!extent.absurdity_of(mean).empty()) {
        mean = plain;
      }
    }
  }

  double rate_;
};

}  // namespace
}  // namespace combining

Declaration declare_boost() {
  return {.name = "boost",
          .summary = "Other models in a row, each fitted to the errors that those before it leave.",
          .parameters = {combining::members_parameter("[theta,arima(d=0,D=0)]", 2),
                         {"rate", ParameterType::number, "0.3",
                          "The share of its forecast that each member after the first adds.", 0, 1}},
          .fallback = "ses",
          .needs_variation = true,
          .make = combining::Boost::make};
}

}  // namespace fleetcast
