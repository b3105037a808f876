// `tsb`: the smoothed size of a sale times its smoothed probability, which fades while nothing sells
// (Teunter, Syntetos and Babai 2011).

#include "host/models/intermittent/demand.hpp"
#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

// 1 for each period with a sale, and 0 for the others.
std::vector<double> occurrences_of(const Sales& sales) {
  std::vector<double> occurrences(sales.periods);
  for (const std::int64_t time : sales.times) {
    occurrences[time] = 1;
  }
  return occurrences;
}

class Tsb {
 public:
  struct Memory : State {
    double alpha = 0;
    double beta = 0;
    double size = 0;
    double probability = 0;

    void fields(Fields& field) override {
      field("alpha", alpha);
      field("beta", beta);
      field("size", size);
      field("probability", probability);
      field.require(is_alpha(alpha) && is_alpha(beta), "alpha");
      field.require(probability >= 0 && probability <= 1, "probability");
    }
  };

  Tsb(const Arguments& arguments, const Setup& setup)
      : alpha_(arguments, "alpha", setup), beta_(arguments, "beta", setup) {}

  // Each level starts at its first value, which then leaves it as it is.
  std::string start(const History& history, Memory& memory) const {
    if (std::string refusal = lack_of_sales(history); !refusal.empty()) {
      return refusal;
    }
    const Sales sales = sales_of(history);
    memory.alpha = alpha_.choose([&] { return sales.scaled_sizes(); });
    memory.beta = beta_.choose([&] { return occurrences_of(sales); });
    memory.size = sales.sizes.front();
    memory.probability = sales.times.front() == 0 ? 1 : 0;
    return "";
  }

  static void absorb(const History& history, Memory& memory) {
    const Sales sales = sales_of(history);
    double size = memory.size;
    for (const double sale : sales.sizes) {
      size = smoothed(size, sale, memory.alpha);
    }
    double probability = memory.probability;
    for (const double occurrence : occurrences_of(sales)) {
      probability = smoothed(probability, occurrence, memory.beta);
    }
    memory.size = size;
    memory.probability = probability;
  }

  static Prediction predict(const Memory& memory, int horizon) {
    return flat_prediction(memory.size * memory.probability, horizon);
  }

  static Facts describe(const Memory& memory) {
    return {{"alpha", memory.alpha},
            {"beta", memory.beta},
            {"size", memory.size},
            {"probability", memory.probability}};
  }

 private:
  Smoothing alpha_;
  Smoothing beta_;
};

}  // namespace

Declaration declare_tsb() {
  return {
      .name = "tsb",
      .summary = "Intermittent demand that may die out: the smoothed size of a sale times its probability.",
      .parameters = {Smoothing::parameter("alpha", "0.1", "the sales' sizes"),
                     Smoothing::parameter("beta", "0.1", "the probability of a sale")},
      .fallback = "mean",
      .needs_variation = true,
      .uses_seasons = false,
      .make = SeriesModel<Tsb>::make};
}

}  // namespace fleetcast
