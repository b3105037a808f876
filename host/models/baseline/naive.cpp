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

    void fields(Fields& field) override { differences.fields(field); }
  };

  Naive(const Arguments& /*arguments*/, const Setup& setup) : lag_(Seasonal ? setup.season() : 1) {}

  std::string start(const History& history, Memory& /*memory*/) const {
    return history.values.size() < lag_
               ? fmt::format("{} values are fewer than a season of {}", history.values.size(), lag_)
               : "";
  }

  void absorb(const History& history, Memory& memory) const { memory.differences.absorb(history, lag_); }

  Prediction predict(const Memory& memory, int horizon) const {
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

  Facts describe(const Memory& memory) const {
    Facts facts = {{"sigma", deviation_of(memory.differences)}};
    if (Seasonal) {
      facts.push_back({"season", static_cast<std::int64_t>(lag_)});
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

  std::size_t lag_;
};

}  // namespace

Declaration declare_naive() {
  return {.name = "naive",
          .summary = "The last value.",
          .intervals = Intervals::analytic,
          .fallback = "",
          .make = SeriesModel<Naive<false>>::make};
}

Declaration declare_seasonal_naive() {
  return {.name = "seasonal_naive",
          .summary = "The value one season earlier.",
          .intervals = Intervals::analytic,
          .make = SeriesModel<Naive<true>>::make};
}

}  // namespace fleetcast
