// `bag`: models fitted to bootstrapped copies of a series, and the mean or median of their forecasts.

#include <tbb/parallel_for.h>

#include <algorithm>
#include <numeric>

#include "host/core/extent.hpp"
#include "host/models/combining/bootstrap.hpp"
#include "host/models/combining/derived.hpp"
#include "host/models/support/footprint.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast {
namespace combining {
namespace {

// Copies are held so many values at a time, which is still enough series to fill the lanes.
constexpr std::size_t kValuesAtOnce = std::size_t{1} << 20;

struct Memory final : State {
  Memory(std::span<const Part> own, std::size_t count)
      : parts(own), copies(count), states(own.size() * count) {}

  void fields(Fields& field) override {
    field("extent", extent);
    field("block", block);
    for (std::size_t s = 0; s < states.size(); ++s) {
      parts[s / copies].state_fields(field, states[s]);
    }
  }

  std::unique_ptr<State>& state(std::size_t part, std::size_t copy) { return states[part * copies + copy]; }
  const State* state(std::size_t part, std::size_t copy) const { return states[part * copies + copy].get(); }

  std::span<const Part> parts;
  std::size_t copies;
  Extent extent;
  std::int64_t block = 1;
  std::vector<std::unique_ptr<State>> states;  // [member][copy]; null where the member refused the copy
};

// Both take halves or shares first, so that the largest numbers do not overflow.
double mean_of(std::vector<double>& values) {
  double mean = 0;
  for (const double value : values) {
    mean += value / static_cast<double>(values.size());
  }
  return std::clamp(mean, std::ranges::min(values), std::ranges::max(values));
}

double median_of(std::vector<double>& values) {
  std::ranges::sort(values);
  return std::midpoint(values[(values.size() - 1) / 2], values[values.size() / 2]);
}

class Bag final : public OnDerived, public Bulky {
 public:
  static std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
    return finish(std::make_unique<Bag>(arguments, setup));
  }

  Bag(const Arguments& arguments, const Setup& setup)
      : OnDerived(arguments, setup),
        copies_(*arguments.integer("copies")),
        block_(arguments.integer("block")),
        takes_median_(arguments.word("how") == "median"),
        seed_(setup.seed),
        context_(setup.context) {}

  // A lesson comes from the series themselves, and serves all their copies.
  void teach(std::span<const History> sample, const Pass& pass) override {
    for (std::size_t p = 0; p < parts.size(); ++p) {
      teach_part(p, sample, pass);
    }
  }

  std::vector<Fit> fit(std::span<const History> batch) const override {
    const bool stays_whole = std::ranges::any_of(parts, &Part::takes_groups);
    std::vector<Fit> fits(batch.size());
    for (std::size_t first = 0, end = 0; first < batch.size(); first = end) {
      for (std::size_t values = 0; end < batch.size() && (stays_whole || values < kValuesAtOnce); ++end) {
        values += batch[end].values.size() * copies_;
      }
      fit_together(batch.subspan(first, end - first), std::span(fits).subspan(first, end - first));
    }
    return fits;
  }

  // Every copy goes on with the true values.
  void update(std::span<State* const> states, std::span<const History> added) const override {
    for (std::size_t i = 0; i < states.size(); ++i) {
      static_cast<Memory&>(*states[i]).extent.widen(added[i].values);
    }
    for_each_batch(states.size(), [&](std::size_t part, std::span<const Place> places) {
      std::vector<State*> inner;
      std::vector<History> histories;
      for (const auto [series, copy] : places) {
        if (State* state = static_cast<Memory&>(*states[series]).state(part, copy).get()) {
          inner.push_back(state);
          histories.push_back(for_member(added[series]));
        }
      }
      parts[part].model().update(inner, histories);
    });
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    const auto memory_of = [&](std::size_t i) -> const Memory& {
      return static_cast<const Memory&>(*batch[i].state);
    };
    std::vector<Prediction> predictions(batch.size());
    std::vector<std::vector<std::vector<double>>> means(batch.size());
    for_each_batch(batch.size(), [&](std::size_t part, std::span<const Place> places) {
      std::vector<std::size_t> asked;
      std::vector<Request> requests;
      for (const auto [series, copy] : places) {
        if (const State* state = memory_of(series).state(part, copy)) {
          asked.push_back(series);
          requests.push_back(for_member(batch[series], *state));
        }
      }
      std::vector<Prediction> own = parts[part].model().predict(requests);
      for (std::size_t a = 0; a < asked.size(); ++a) {
        const std::string failure = own[a].failure + memory_of(asked[a]).extent.absurdity_of(own[a].mean);
        if (failure.empty()) {
          means[asked[a]].push_back(std::move(own[a].mean));
        } else {
          predictions[asked[a]].failure = parts[part].label() + ": " + failure;
        }
      }
    });

    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (!means[i].empty()) {
        predictions[i] = combined(means[i], batch[i]);
      }
    }
    return predictions;
  }

  Facts describe(const State& state) const override {
    const auto& memory = static_cast<const Memory&>(state);
    std::vector<std::string> members;
    std::vector<std::int64_t> fitted(parts.size());
    for (std::size_t p = 0; p < parts.size(); ++p) {
      members.push_back(parts[p].label());
      for (std::size_t copy = 0; copy < copies_; ++copy) {
        fitted[p] += memory.state(p, copy) != nullptr ? 1 : 0;
      }
    }
    return {{"members", members}, {"copies_fitted", fitted}, {"block", memory.block}};
  }

  std::uint64_t workspace(std::int64_t series, std::int64_t length) const override {
    std::uint64_t most = 0;
    for (const Part& part : parts) {
      most = std::max(most, part.model().workspace(part.takes_groups() ? series : 1, length));
    }
    return most + copies_of(length, 12) + (series - 1) * bytes_of_series(length);
  }

  // A copy is drawn, handed to a member's batch, and may stay in its state.
  std::uint64_t bytes_of_series(std::int64_t length) const override {
    std::uint64_t bytes = copies_of(length, 2);
    for (const Part& part : parts) {
      bytes += bytes_of_member(part.model(), length);
    }
    return copies_ * bytes;
  }

  std::unique_ptr<State> blank_state() const override { return std::make_unique<Memory>(parts, copies_); }

 private:
  struct Place {
    std::size_t series;
    std::size_t copy;
  };

  // Gives each member all copies of all series as one batch. One that takes groups gets a batch for each
  // copy, or it would take a series' copies for its group.
  template <class Work>
  void for_each_batch(std::size_t count, Work work) const {
    for (std::size_t p = 0; p < parts.size(); ++p) {
      const std::size_t together = parts[p].takes_groups() ? 1 : copies_;
      for (std::size_t first = 0; first < copies_; first += together) {
        std::vector<Place> places(count * together);
        for (std::size_t i = 0; i < places.size(); ++i) {
          places[i] = {i / together, first + i % together};
        }
        work(p, places);
      }
    }
  }

  // The first copy is the series itself.
  void fit_together(std::span<const History> batch, std::span<Fit> fits) const {
    std::vector<std::unique_ptr<Memory>> memories(batch.size());
    std::vector<std::vector<std::vector<double>>> drawn(batch.size());
    tbb::parallel_for(std::size_t{0}, batch.size(), [&](std::size_t i) {
      Bootstrap bootstrap(context_, batch[i], block_, seed_);
      drawn[i].resize(copies_ - 1);
      std::ranges::generate(drawn[i], [&] { return bootstrap.draw(); });
      memories[i] = std::make_unique<Memory>(parts, copies_);
      memories[i]->extent.widen(batch[i].values);
      memories[i]->block = bootstrap.block();
    });

    for_each_batch(batch.size(), [&](std::size_t part, std::span<const Place> places) {
      std::vector<History> histories;
      for (const auto [series, copy] : places) {
        histories.push_back(for_member(batch[series]));
        histories.back().values = copy == 0 ? batch[series].values : drawn[series][copy - 1];
      }
      std::vector<Fit> own = parts[part].fit(histories);
      for (std::size_t i = 0; i < places.size(); ++i) {
        const auto [series, copy] = places[i];
        if (!own[i].state && fits[series].refusal.empty()) {
          fits[series].refusal = parts[part].label() + ": " + own[i].refusal;
        }
        memories[series]->state(part, copy) = std::move(own[i].state);
      }
    });

    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (std::ranges::any_of(memories[i]->states, [](const auto& state) { return state != nullptr; })) {
        fits[i] = {std::move(memories[i]), "", {}};
      }
    }
  }

  Prediction combined(std::span<const std::vector<double>> means, const Request& request) const {
    Prediction prediction;
    std::vector<double> values(means.size());
    for (int step = 0; step < request.horizon; ++step) {
      std::ranges::transform(means, values.begin(), [step](const auto& mean) { return mean[step]; });
      prediction.mean.push_back(takes_median_ ? median_of(values) : mean_of(values));
    }
    if (request.describe) {
      prediction.facts.push_back({"forecasts_used", std::ssize(means)});
    }
    return prediction;
  }

  std::size_t copies_;
  std::optional<int> block_;
  bool takes_median_;
  std::uint64_t seed_;
  kernels::Context context_;
};

}  // namespace
}  // namespace combining

Declaration declare_bag() {
  constexpr int kLongestBlock = 1'000'000;
  return {.name = "bag",
          .summary = "Other models on bootstrapped copies of the series, with their forecasts averaged.",
          .parameters = {combining::members_parameter("ets", 1),
                         {"copies", ParameterType::integer, "10", "The series itself is the first.", 2,
                          combining::kMostFits},
                         choice_of("how", "How the forecasts are averaged.", {"mean", "median"}),
                         {"block",
                          ParameterType::integer,
                          "auto",
                          "Steps of the remainder that are drawn together, up to half the series. auto is "
                          "two cycles of the shortest season, or else 8.",
                          1,
                          kLongestBlock,
                          {"auto"}}},
          .fallback = "ses",
          .needs_variation = true,
          .make = combining::Bag::make};
}

}  // namespace fleetcast
