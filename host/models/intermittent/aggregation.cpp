// `adida`: exponential smoothing of the totals of buckets of several periods, spread evenly again
// (Nikolopoulos, Syntetos, Boylan, Petropoulos and Assimakopoulos 2011). `imapa` is the mean of that over
// every width up to the same (Petropoulos and Kourentzes 2015).
//
// Buckets are counted back from the last period, so each new period moves them all. Levels for every
// alignment would take room in the square of the width. The state is therefore the sales that still carry
// weight, which are few where buckets are wide.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/intermittent/demand.hpp"
#include "host/models/support/series_model.hpp"

namespace fleetcast {
namespace {

constexpr int kWidestBucket = 1'000'000;

// A bucket is forgotten when its weight is below exp(-37), which is less than rounding.
std::int64_t buckets_remembered(double alpha) {
  return static_cast<std::int64_t>(37 / alpha);
}

// The smoothed level is the sum of alpha * (1 - alpha)^age * total, in which the first bucket, being the
// start, lacks the factor alpha. Periods before the first whole bucket are left out. `decay` is working
// memory.
double rate_of(const Sales& sales, std::int64_t width, double alpha, std::vector<double>& decay) {
  const std::int64_t whole = sales.periods / width;
  const std::int64_t buckets = std::min(whole, buckets_remembered(alpha));

  // Each doubling is a loop with no chain in it.
  decay.resize(std::max<std::size_t>(decay.size(), buckets));
  const double share = 1 / static_cast<double>(width);
  decay[0] = share;
  double factor = 1 - alpha;
  for (std::int64_t known = 1; known < buckets; known *= 2, factor *= factor) {
    std::transform(decay.begin(), decay.begin() + std::min(known, buckets - known), decay.begin() + known,
                   [factor](double weight) { return weight * factor; });
  }

  const auto first_from = [&](std::int64_t age) {
    return std::ranges::lower_bound(sales.times, sales.periods - age * width) - sales.times.begin();
  };
  const auto weighed = [&](std::ptrdiff_t begin, std::ptrdiff_t end, double scale) {
    double sum = 0;
    for (std::ptrdiff_t s = begin; s < end; ++s) {
      // A quotient by multiplication: the half keeps rounding away from the whole numbers.
      const double age = (static_cast<double>(sales.periods - sales.times[s]) - 0.5) * share;
      sum += scale * decay[static_cast<std::int64_t>(age)] * sales.sizes[s];
    }
    return sum;
  };
  const std::ptrdiff_t later = first_from(std::min(buckets, whole - 1));
  return weighed(first_from(buckets), later, 1) + weighed(later, std::ssize(sales.times), alpha);
}

// Of the periods before each time, in the unit of Sales::scaled_sizes.
std::vector<double> running_totals(const Sales& sales) {
  const std::vector<double> sizes = sales.scaled_sizes();
  std::vector<double> totals(sales.periods + 1);
  for (std::size_t s = 0; s < sizes.size(); ++s) {
    totals[sales.times[s] + 1] = sizes[s];
  }
  std::partial_sum(totals.begin(), totals.end(), totals.begin());
  return totals;
}

template <bool EveryWidth>
class Aggregation {
 public:
  struct Memory : State {
    std::int64_t aggregation = 0;
    std::vector<double> alphas;  // for the widths that end at `aggregation`
    Sales sales;

    std::int64_t width(std::size_t index) const { return EveryWidth ? index + 1 : aggregation; }

    void fields(Fields& field) override {
      field("aggregation", aggregation);
      field("alphas", alphas);
      field("sales", sales);
      field.require(aggregation >= 1 && aggregation <= sales.periods, "aggregation");
      field.require(
          std::ssize(alphas) == (EveryWidth ? aggregation : 1) && std::ranges::all_of(alphas, is_alpha),
          "alphas");
    }
  };

  Aggregation(const Arguments& arguments, const Setup& setup)
      : aggregation_(arguments.integer("aggregation")), alpha_(arguments, "alpha", setup) {}

  std::string start(const History& history, Memory& memory) const {
    if (std::string refusal = lack_of_sales(history); !refusal.empty()) {
      return refusal;
    }
    const Sales sales = sales_of(history);
    const double interval =
        static_cast<double>(sales.times.back() + 1) / static_cast<double>(sales.times.size());
    memory.aggregation = aggregation_ ? *aggregation_ : std::llrint(interval);
    if (sales.periods < memory.aggregation) {
      return fmt::format("{} values are fewer than the aggregation of {}", sales.periods, memory.aggregation);
    }

    const std::vector<double> running = running_totals(sales);
    std::vector<double> totals(sales.periods);
    memory.alphas.resize(EveryWidth ? memory.aggregation : 1);
    for (std::size_t index = 0; index < memory.alphas.size(); ++index) {
      memory.alphas[index] = alpha_.choose([&, width = memory.width(index)] {
        const std::int64_t buckets = sales.periods / width;
        const double* edges = &running[sales.periods % width];
        for (std::int64_t b = 0; b < buckets; ++b) {
          totals[b] = edges[(b + 1) * width] - edges[b * width];
        }
        return std::span(totals).first(buckets);
      });
    }
    return "";
  }

  static void absorb(const History& history, Memory& memory) {
    Sales& sales = memory.sales;
    sales.absorb(history);

    const std::int64_t remembered = memory.aggregation * buckets_remembered(std::ranges::min(memory.alphas));
    const auto stale =
        std::ranges::lower_bound(sales.times, sales.periods - remembered) - sales.times.begin();
    sales.times = {sales.times.begin() + stale, sales.times.end()};
    sales.sizes = {sales.sizes.begin() + stale, sales.sizes.end()};
  }

  static Prediction predict(const Memory& memory, int horizon) {
    std::vector<double> decay;
    double rate = 0;
    for (std::size_t index = 0; index < memory.alphas.size(); ++index) {
      rate += rate_of(memory.sales, memory.width(index), memory.alphas[index], decay) /
              static_cast<double>(memory.alphas.size());
    }
    return flat_prediction(rate, horizon);
  }

  static Facts describe(const Memory& memory) {
    return {{"aggregation", memory.aggregation},
            EveryWidth ? Fact{"alphas", memory.alphas} : Fact{"alpha", memory.alphas.front()}};
  }

 private:
  std::optional<int> aggregation_;
  Smoothing alpha_;
};

std::vector<Parameter> parameters(std::string_view bucket) {
  return {{"aggregation",
           ParameterType::integer,
           "auto",
           fmt::format("Periods in {}. auto is the mean interval between sales.", bucket),
           1,
           kWidestBucket,
           {"auto"}},
          Smoothing::parameter("alpha", "fit", "the buckets' totals")};
}

}  // namespace

Declaration declare_adida() {
  return {.name = "adida",
          .summary = "Intermittent demand: exponential smoothing of totals over several periods.",
          .parameters = parameters("a bucket"),
          .fallback = "mean",
          .needs_variation = true,
          .uses_seasons = false,
          .make = SeriesModel<Aggregation<false>>::make};
}

Declaration declare_imapa() {
  return {.name = "imapa",
          .summary = "Intermittent demand: the mean of adida over buckets of every width up to its own.",
          .parameters = parameters("the widest bucket"),
          .fallback = "mean",
          .needs_variation = true,
          .uses_seasons = false,
          .make = SeriesModel<Aggregation<true>>::make};
}

}  // namespace fleetcast
