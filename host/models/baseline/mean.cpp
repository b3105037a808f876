// `mean`: the mean of all observed values.

#include "host/models/support/differences.hpp"
#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

struct HistoricMean {
  struct Memory : State {
    RunningMoments moments;

    double deviation() const { return moments.count > 1 ? moments.deviation() : 0; }
    void fields(Fields& field) override { moments.fields(field); }
  };

  static std::string start(const History& /*history*/, Memory& /*memory*/) { return ""; }

  static void absorb(const History& history, Memory& memory) {
    RunningMoments moments = memory.moments;
    for (std::size_t t = 0; t < history.values.size(); ++t) {
      if (!history.is_filled(t)) {
        moments.add(history.values[t]);
      }
    }
    memory.moments = moments;
  }

  static Prediction predict(const Memory& memory, int horizon) {
    Prediction prediction;
    prediction.mean.assign(horizon, memory.moments.mean());
    prediction.deviation.assign(horizon, memory.deviation() * std::sqrt(1 + 1 / memory.moments.count));
    return prediction;
  }

  static Facts describe(const Memory& memory) {
    return {{"mean", memory.moments.mean()}, {"sigma", memory.deviation()}};
  }
};

}  // namespace

Declaration declare_mean() {
  return {.name = "mean",
          .summary = "The mean of all observed values.",
          .intervals = Intervals::analytic,
          .uses_seasons = false,
          .make = SeriesModel<HistoricMean>::make};
}

}  // namespace fleetcast
