// `croston`: the smoothed size of a sale over the smoothed interval between sales (Croston 1972). `sba` takes
// out most of that ratio's bias (Syntetos and Boylan 2005).

#include <numeric>

#include "host/models/intermittent/demand.hpp"
#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

template <bool Debiased>
class Croston {
 public:
  struct Memory : State {
    double alpha = 0;
    double beta = 0;
    double size = 0;
    double interval = 0;  // 0 until the first sale
    double waited = 0;    // periods since the last

    void fields(Fields& field) override {
      field("alpha", alpha);
      field("beta", beta);
      field("size", size);
      field("interval", interval);
      field("waited", waited);
      field.require(is_alpha(alpha) && is_alpha(beta), "alpha");
      field.require(interval >= 1 && waited >= 0, "interval");
    }
  };

  Croston(const Arguments& arguments, const Setup& setup)
      : alpha_(arguments, "alpha", setup), beta_(arguments, "beta", setup) {}

  std::string start(const History& history, Memory& memory) const {
    if (std::string refusal = lack_of_sales(history); !refusal.empty()) {
      return refusal;
    }
    memory.alpha = alpha_.choose([&] { return sales_of(history).scaled_sizes(); });
    memory.beta = beta_.choose([&] {
      const Sales sales = sales_of(history);
      std::vector<double> intervals(sales.times.size());
      std::adjacent_difference(sales.times.begin(), sales.times.end(), intervals.begin());
      intervals.front() += 1;
      return intervals;
    });
    return "";
  }

  static void absorb(const History& history, Memory& memory) {
    const Sales sales = sales_of(history);
    double size = memory.size;
    double interval = memory.interval;
    double last = -1 - memory.waited;
    for (std::size_t s = 0; s < sales.times.size(); ++s) {
      const auto time = static_cast<double>(sales.times[s]);
      size = interval == 0 ? sales.sizes[s] : smoothed(size, sales.sizes[s], memory.alpha);
      interval = interval == 0 ? time - last : smoothed(interval, time - last, memory.beta);
      last = time;
    }
    memory.size = size;
    memory.interval = interval;
    memory.waited = static_cast<double>(sales.periods - 1) - last;
  }

  static Prediction predict(const Memory& memory, int horizon) {
    return flat_prediction(memory.size / memory.interval * (Debiased ? 1 - memory.beta / 2 : 1), horizon);
  }

  static Facts describe(const Memory& memory) {
    return {
        {"alpha", memory.alpha}, {"beta", memory.beta}, {"size", memory.size}, {"interval", memory.interval}};
  }

 private:
  Smoothing alpha_;
  Smoothing beta_;
};

std::vector<Parameter> parameters() {
  return {Smoothing::parameter("alpha", "0.1", "the sales' sizes"),
          Smoothing::parameter("beta", "0.1", "the intervals between sales")};
}

}  // namespace

Declaration declare_croston() {
  return {
      .name = "croston",
      .summary = "Intermittent demand: the smoothed size of a sale over the smoothed interval between sales.",
      .parameters = parameters(),
      .fallback = "mean",
      .needs_variation = true,
      .uses_seasons = false,
      .make = SeriesModel<Croston<false>>::make};
}

Declaration declare_sba() {
  return {.name = "sba",
          .summary = "Intermittent demand: Croston's method with the bias correction of Syntetos and Boylan.",
          .parameters = parameters(),
          .fallback = "mean",
          .needs_variation = true,
          .uses_seasons = false,
          .make = SeriesModel<Croston<true>>::make};
}

}  // namespace fleetcast
