// `drift`: the line through the first and the last value.

#include "host/models/support/differences.hpp"
#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

struct Drift {
  struct Memory : State {
    double first = 0;
    double count = 0;
    LaggedDifferences differences;

    double slope() const { return (differences.last.back() - first) / (count - 1); }

    void fields(Fields& field) override {
      field("first", first);
      field("count", count);
      field("differences", differences);
    }
  };

  static std::string start(const History& history, Memory& memory) {
    memory.first = history.values.front();
    return history.values.size() < 2 ? "one value has no slope" : "";
  }

  static void absorb(const History& history, Memory& memory) {
    memory.count += static_cast<double>(history.values.size());
    memory.differences.absorb(history, 1);
  }

  static Prediction predict(const Memory& memory, int horizon) {
    const double deviation = memory.differences.moments.deviation();
    Prediction prediction;
    for (int ahead = 1; ahead <= horizon; ++ahead) {
      prediction.mean.push_back(memory.differences.last.back() + ahead * memory.slope());
      prediction.deviation.push_back(deviation * std::sqrt(ahead * (1 + ahead / (memory.count - 1))));
    }
    return prediction;
  }

  static Facts describe(const Memory& memory) {
    return {{"slope", memory.slope()}, {"sigma", memory.differences.moments.deviation()}};
  }
};

}  // namespace

Declaration declare_drift() {
  return {.name = "drift",
          .summary = "The line through the first and the last value.",
          .intervals = Intervals::analytic,
          .uses_seasons = false,
          .make = SeriesModel<Drift>::make};
}

}  // namespace fleetcast
