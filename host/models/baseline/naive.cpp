// `naive` and `seasonal_naive`: the last value, or the last season, again.

#include <fmt/format.h>

#include "host/models/support/differences.hpp"
#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

template <bool Seasonal>
class Naive {
 public:
  struct Memory : State {
    LaggedDifferences differences;
    std::size_t lag = 1;

    void fields(Fields& field) override {
      differences.fields(field);
      lag = differences.last.size();
    }
  };

  static std::string start(const History& history, Memory& memory) {
    memory.lag = Seasonal ? history.season() : 1;
    return history.values.size() < memory.lag
               ? fmt::format("{} values are fewer than a season of {}", history.values.size(), memory.lag)
               : "";
  }

  static void absorb(const History& history, Memory& memory) {
    memory.differences.absorb(history, memory.lag);
  }

  static Prediction predict(const Memory& memory, int horizon) {
    const std::vector<double>& last = memory.differences.last;
    const double deviation = deviation_of(memory.differences);
    Prediction prediction;
    prediction.mean.resize(horizon);
    prediction.deviation.resize(horizon);
    for (int step = 0; step < horizon; ++step) {
      const std::size_t seasons = step / last.size() + 1;
      prediction.mean[step] = last[step % last.size()];
      prediction.deviation[step] = deviation * std::sqrt(seasons);
    }
    return prediction;
  }

  static Facts describe(const Memory& memory) {
    Facts facts = {{"sigma", deviation_of(memory.differences)}};
    if (Seasonal) {
      facts.push_back({"season", static_cast<std::int64_t>(memory.lag)});
    }
    return facts;
  }

 private:
  // With just one season there is no seasonal difference yet, and the season's own spread has to serve.
  static double deviation_of(const LaggedDifferences& differences) {
    if (differences.moments.count > 0 || differences.last.size() == 1) {
      return differences.moments.root_mean_square();
    }
    RunningMoments season;
    for (const double value : differences.last) {
      season.add(value);
    }
    return season.deviation();
  }
};

}  // namespace

Declaration declare_naive() {
  return {.name = "naive",
          .summary = "The last value.",
          .intervals = Intervals::analytic,
          .fallback = "",
          .uses_seasons = false,
          .make = SeriesModel<Naive<false>>::make};
}

Declaration declare_seasonal_naive() {
  return {.name = "seasonal_naive",
          .summary = "The value one season earlier.",
          .intervals = Intervals::analytic,
          .make = SeriesModel<Naive<true>>::make};
}

}  // namespace fleetcast
