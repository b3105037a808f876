// `sma`: the simple moving average.

#include "host/models/support/differences.hpp"
#include "host/models/support/last_window.hpp"
#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

class MovingAverage {
 public:
  using Memory = LastWindow;

  MovingAverage(const Arguments& arguments, const Setup& setup)
      : window_(arguments.integer("window")), horizon_(setup.horizon) {}

  std::string start(const History& history, Memory& memory) const {
    const int seasons = (horizon_ + history.season() - 1) / history.season();
    return memory.choose(history, window_, seasons * history.season());
  }

  static void absorb(const History& history, Memory& memory) { memory.absorb(history); }

  static Prediction predict(const Memory& memory, int horizon) {
    RunningMoments moments;
    for (const double value : memory.values) {
      moments.add(value);
    }
    Prediction prediction;
    prediction.mean.assign(horizon, moments.mean());
    return prediction;
  }

  static Facts describe(const Memory& memory) { return {{"window", memory.window}}; }

 private:
  std::optional<int> window_;
  int horizon_;
};

}  // namespace

Declaration declare_sma() {
  return {.name = "sma",
          .summary = "The mean of the last few values.",
          .parameters = {{"window",
                          ParameterType::integer,
                          "auto",
                          "Values to average. auto is the fewest whole seasons that cover the horizon.",
                          1,
                          kLongestWindow,
                          {"auto"}}},
          .fallback = "mean",
          .make = SeriesModel<MovingAverage>::make};
}

}  // namespace fleetcast
