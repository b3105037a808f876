// `superposition`: forecasts series derived from the series, and joins them by a formula that it searches
// for.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/models/declaration.hpp"
#include "host/models/superposition/choice.hpp"
#include "host/models/support/parameters.hpp"
#include "host/models/support/scaled.hpp"

namespace fleetcast {
namespace {

using namespace superposition;

constexpr std::size_t kFewestValues = 6;
constexpr std::size_t kMostFactors = 32;
constexpr std::size_t kMostWindows = 8;

// The derived series, at most, without the moving means.
constexpr std::int64_t kOtherInputs = 15;

// In the order of Function, from `add` on.
const std::vector<std::string> kFunctionNames = {"add", "multiply", "divide", "sqrt",
                                                 "log", "exp",      "sin",    "tanh"};

struct Memory : State {
  double unit = 1;
  std::vector<double> factor_units;
  Derived derived;
  Formula formula;
  bool is_recursive = false;

  // Only for --details.
  std::vector<std::string> most_used;
  std::vector<std::string> front;
  std::vector<std::int64_t> sizes;
  std::vector<double> errors;
  std::vector<double> held_out_errors;

  explicit Memory(std::size_t factors) : factor_units(factors, 1) {}

  void absorb(const History& history) {
    for (const double value : history.values) {
      derived.add(value / unit);
    }
    derived.trim();
  }

  void fields(Fields& field) override {
    const std::size_t factors = factor_units.size();
    field("unit", unit);
    field("factor_units", factor_units);
    field("derived", derived);
    field("formula", formula);
    field("recursive", is_recursive);
    field("most_used", most_used);
    field("front", front);
    field("sizes", sizes);
    field("errors", errors);
    field("held_out_errors", held_out_errors);
    field.require(factor_units.size() == factors, "factor_units");
    field.require(formula.reads_only(derived.inputs() + factors), "formula");
  }
};

class Superposition final : public Model {
 public:
  static std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
    return std::make_unique<Superposition>(arguments, setup);
  }

  Superposition(const Arguments& arguments, const Setup& setup)
      : setup_(setup),
        loops_(kernels::columns::loops(setup.context.simd)),
        factors_(arguments.factors("factors", setup)) {
    for (const std::string& name : arguments.words("functions")) {
      for (std::size_t i = 0; i < kFunctionNames.size(); ++i) {
        if (name == "all" || name == kFunctionNames[i]) {
          options_.search.alphabet.push_back(static_cast<Function>(i + 1));
        }
      }
    }
    options_.search.size = *arguments.integer("size");
    options_.search.inputs = *arguments.integer("inputs");
    options_.examples = *arguments.integer("examples");
    options_.horizon = setup.horizon;
    const std::string& strategy = arguments.word("strategy");
    options_.strategy = strategy == "auto"     ? Strategy::automatic
                        : strategy == "direct" ? Strategy::direct
                                               : Strategy::recursive;

    const std::vector<double> windows = arguments.numbers("windows");
    windows_.assign(windows.begin(), windows.end());
    if (windows_.size() > kMostWindows || factors_.size() > kMostFactors) {
      arguments.refuse(
          fmt::format("it takes at most {} windows and {} factors, and has {} and {}; name fewer",
                      kMostWindows, kMostFactors, windows_.size(), factors_.size()));
    }
  }

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits(batch.size());
    std::ranges::transform(batch, fits.begin(), [&](const History& history) { return fit_one(history); });
    return fits;
  }

  void update(std::span<State* const> states, std::span<const History> added) const override {
    for (std::size_t i = 0; i < states.size(); ++i) {
      static_cast<Memory&>(*states[i]).absorb(added[i]);
    }
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    std::vector<Prediction> predictions(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const auto& memory = static_cast<const Memory&>(*batch[i].state);
      const std::vector<std::vector<double>> factors = in_own_units(batch[i].factors, memory);
      predictions[i].mean = forecast_by(memory.formula, memory.is_recursive, memory.derived,
                                        std::vector<std::span<const double>>(factors.begin(), factors.end()),
                                        batch[i].horizon, loops_);
      std::ranges::for_each(predictions[i].mean, [&](double& value) { value *= memory.unit; });
    }
    return predictions;
  }

  Facts describe(const State& state) const override {
    const auto& memory = static_cast<const Memory&>(state);
    return {{"formula", written(memory.formula, symbols_of(memory), memory.unit)},
            {"size", std::int64_t{memory.formula.size()}},
            {"strategy", std::string(memory.is_recursive ? "recursive" : "direct")},
            {"most_used", memory.most_used},
            {"front.formula", memory.front},
            {"front.size", memory.sizes},
            {"front.rmse", memory.errors},
            {"front.held_out_rmse", memory.held_out_errors}};
  }

  std::uint64_t workspace(std::int64_t /*series*/, std::int64_t length) const override {
    return search_bytes(kOtherInputs + std::ssize(windows_) + std::ssize(factors_),
                        std::min(options_.examples, length * options_.horizon), options_.search);
  }

  std::unique_ptr<State> blank_state() const override { return std::make_unique<Memory>(factors_.size()); }

 private:
  std::vector<std::vector<double>> in_own_units(std::span<const std::span<const double>> all,
                                                const Memory& memory) const {
    std::vector<std::vector<double>> factors(factors_.size());
    for (std::size_t f = 0; f < factors.size(); ++f) {
      factors[f] = in_units(all[factors_[f]], memory.factor_units[f]);
    }
    return factors;
  }

  std::vector<Symbol> symbols_of(const Memory& memory) const {
    std::vector<Symbol> symbols = memory.derived.symbols(memory.unit);
    for (std::size_t f = 0; f < factors_.size(); ++f) {
      // A column's name that could be read as a derived series or as arithmetic is quoted.
      const std::string& name = setup_.factors[factors_[f]];
      const bool is_plain = name.find_first_of(" +-*/^()") == std::string::npos &&
                            std::ranges::count(symbols, name, &Symbol::name) == 0;
      symbols.push_back({is_plain ? name : '"' + name + '"', memory.factor_units[f]});
    }
    return symbols;
  }

  Fit fit_one(const History& history) const {
    if (history.values.size() < kFewestValues) {
      return Fit::refuse(
          fmt::format("it needs {} values, and the series has {}", kFewestValues, history.values.size()));
    }
    auto memory = std::make_unique<Memory>(factors_.size());
    memory->unit = unit_of(history.values);
    std::ranges::transform(factors_, memory->factor_units.begin(),
                           [&](std::size_t factor) { return unit_of(history.factors[factor]); });

    Subject subject{
        history, in_units(history.values, memory->unit), in_own_units(history.factors, *memory), {}};
    subject.start = Derived(history, subject.values, windows_, setup_.context.simd);
    const Choice choice = choose_formula(subject, options_, loops_);
    memory->derived = subject.start;
    memory->formula = choice.formula;
    memory->is_recursive = choice.is_recursive;
    memory->absorb(history);
    if (setup_.explain) {
      keep_front(choice, *memory);
    }
    return {std::move(memory), "", {}};
  }

  void keep_front(const Choice& choice, Memory& memory) const {
    const std::vector<Symbol> symbols = symbols_of(memory);
    for (const int input : choice.front.most_used) {
      memory.most_used.push_back(symbols[input].name);
    }
    for (std::size_t i = 0; i < choice.front.formulas.size(); ++i) {
      const Found& found = choice.front.formulas[i];
      memory.front.push_back(written(found.formula, symbols, memory.unit));
      memory.sizes.push_back(found.formula.size());
      memory.errors.push_back(std::sqrt(found.error) * memory.unit);
      memory.held_out_errors.push_back(std::sqrt(choice.held_out_errors[i]) * memory.unit);
    }
  }

  Setup setup_;
  const Loops& loops_;
  std::vector<std::size_t> factors_;
  std::vector<std::int64_t> windows_;
  Options options_;
};

}  // namespace

Declaration declare_superposition() {
  std::vector<std::string> functions = kFunctionNames;
  functions.insert(functions.begin(), "all");
  return {
      .name = "superposition",
      .summary =
          "Forecasts moving means and other derived series, and searches for a formula that joins them.",
      .parameters =
          {{"functions", ParameterType::words, "all",
            "The alphabet of the terms, whose weighted sum is the formula.", 0, 0, std::move(functions)},
           {"size", ParameterType::integer, "20", "The most symbols in a formula.", 1, kLargestSize},
           {"inputs", ParameterType::integer, "4", "The most used inputs, which the second search keeps.", 1,
            12},
           {"windows",
            ParameterType::integers,
            "auto",
            "Of the moving means; auto takes one season and four, or 4 and 16 values.",
            1,
            1'000'000,
            {"auto"}},
           choice_of(
               "strategy",
               "One formula for all steps, or one for the next step that feeds on its own forecasts; auto "
               "tries both.",
               {"auto", "direct", "recursive"}),
           {"examples", ParameterType::integer, "500",
            "The most past forecasts that formulas are fitted and judged on.", 50, 100'000},
           {"factors", ParameterType::factors, "all", "Numeric columns that a formula may use."}},
      .fallback = "seasonal_naive",
      .needs_variation = true,
      .make = Superposition::make};
}

}  // namespace fleetcast
