// `var`: a vector autoregression in which each series' equation has only the series that pass Granger's test.

#include <algorithm>

#include "host/analysis/causality/autoregression.hpp"
#include "host/analysis/causality/granger.hpp"
#include "host/models/declaration.hpp"
#include "host/models/support/cohorts.hpp"
#include "host/models/support/parameters.hpp"
#include "host/models/vector/cohort.hpp"
#include "host/models/vector/forecast.hpp"
#include "host/models/vector/memory.hpp"

namespace fleetcast {
namespace {

using var::Memory;

class Var final : public Model {
 public:
  static std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
    return std::make_unique<Var>(arguments, setup);
  }

  Var(const Arguments& arguments, const Setup& setup)
      : grouping_(arguments.grouping("group", setup)), setup_(setup) {
    options_.most_order = arguments.integer("max_order");
    options_.test = {.conditional = arguments.word("test") == "conditional",
                     .order = arguments.integer("order"),
                     .most_order = options_.most_order.value_or(causality::kUsualMostOrder),
                     .criterion = arguments.word("criterion") == "aic" ? causality::Criterion::aic
                                                                       : causality::Criterion::bic,
                     .alpha = *arguments.number("alpha")};
    options_.chooses_test = arguments.word("test") == "auto";
    options_.differences = arguments.integer("differences");
    options_.causes = *arguments.integer("causes");
    options_.factors = arguments.factors("factors", setup);
    if (options_.test.order && options_.most_order) {
      arguments.refuse(
          "order fixes the order, so there is nothing for max_order to choose; give one or the other");
    }
  }

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits(batch.size());
    std::vector<std::size_t> usable;
    std::vector<History> histories;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      fits[i].refusal = refusal_of(batch[i], options_);
      if (fits[i].refusal.empty()) {
        usable.push_back(i);
        histories.push_back(batch[i]);
      }
    }

    for (const std::vector<std::size_t>& members : cohorts_of(histories, grouping_)) {
      std::vector<History> cohort(members.size());
      std::ranges::transform(members, cohort.begin(), [&](std::size_t member) { return histories[member]; });
      std::vector<Fit> own = fit_cohort(cohort, options_, setup_);
      for (std::size_t m = 0; m < members.size(); ++m) {
        fits[usable[members[m]]] = std::move(own[m]);
      }
    }
    return fits;
  }

  void update(std::span<State* const> states, std::span<const History> added) const override {
    for (std::size_t i = 0; i < states.size(); ++i) {
      auto& memory = static_cast<Memory&>(*states[i]);
      memory.absorb(added[i], options_.factors);
      memory.added += std::ssize(added[i].values);
    }
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    return var::forecast(batch, options_.factors, setup_);
  }

  Facts describe(const State& state) const override {
    const auto& memory = static_cast<const Memory&>(state);
    return {
        {"series", memory.members}, {"test", memory.test}, {"differences", std::int64_t{memory.differences}}};
  }

  std::uint64_t workspace(std::int64_t series, std::int64_t length) const override {
    // The channels, the members and the errors are each a copy of the values.
    const std::int64_t numbers = series * (length * (3 + std::ssize(options_.factors)) + 2 * series);
    causality::Test test = options_.test;
    test.conditional =
        test.conditional || (options_.chooses_test && series * causality::kRowsForCoefficient < length);
    return numbers * sizeof(double) + causality::test_bytes(series, series * series, length, test);
  }

  std::unique_ptr<State> blank_state() const override {
    return std::make_unique<Memory>(options_.factors.size());
  }

 private:
  var::Options options_;
  Grouping grouping_;
  Setup setup_;
};

}  // namespace

Declaration declare_var() {
  return {
      .name = "var",
      .summary =
          "Vector autoregression: each series from its own past, and from those that pass Granger's test.",
      .parameters =
          {{"group", ParameterType::group, "all",
            "Series with the same value in this column are modelled together."},
           {"order",
            ParameterType::integer,
            "auto",
            "The lags of each series in an equation.",
            1,
            causality::kHighestOrder,
            {"auto"}},
           {"max_order",
            ParameterType::integer,
            "auto",
            "The highest order to choose from; auto is 8, and for a series' own lags one past a season of up "
            "to 60.",
            1,
            causality::kHighestOrder,
            {"auto"}},
           choice_of("criterion", "What chooses the order.", {"aic", "bic"}),
           {"differences",
            ParameterType::integer,
            "auto",
            "Of every series; auto takes one where ADF and KPSS both find a unit root.",
            0,
            causality::kMostDifferences,
            {"auto"}},
           choice_of("test",
                     "Whether a cause is tested beside all the other series; auto does so if the rows allow.",
                     {"auto", "conditional", "pairwise"}),
           {"alpha", ParameterType::number, "0.05",
            "The false discovery rate of the test; 1 lets every series pass.", 0, 1},
           {"causes", ParameterType::integer, "8",
            "The most other series in an equation: the strongest that pass.", 0, 1000},
           {"factors", ParameterType::factors, "all",
            "Numeric columns that enter each series' own equation."}},
      .intervals = Intervals::analytic,
      .fallback = "seasonal_naive",
      .needs_variation = true,
      .make = Var::make};
}

}  // namespace fleetcast
