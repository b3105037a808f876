#include "host/models/superposition/search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "host/models/superposition/fitting.hpp"

namespace fleetcast::superposition {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Formulas whose neighbours are tried, in each search.
constexpr int kMostVisits = 10;

// A formula joins the front if its error is below this share of that of every one that is no larger.
constexpr double kClearlyBetter = 0.98;

// The functions of one column that are tried, at most.
constexpr std::int64_t kFunctionsOfColumn = 11;

struct Spread {
  double mean = 0;
  double deviation = 0;
  bool keeps_sign = false;  // so that it can divide
  bool is_positive = false;

  bool varies() const { return deviation > 0 && deviation < kInfinity; }
};

Spread spread_of(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double first = values[0];
  const auto sum_of = [&](auto part) {
    return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus{}, part) / count;
  };
  const double shift = sum_of([=](double value) { return value - first; });
  const double squares =
      sum_of([=](double value) { return (value - first - shift) * (value - first - shift); });
  const bool keeps_sign = std::ranges::all_of(values, [=](double value) { return value * first > 0; });
  return {first + shift, std::sqrt(squares), keeps_sign, keeps_sign && first > 0};
}

// A tree, ready to be tried in any formula.
struct Stocked {
  Tree tree;
  int size;
};

// An operation on a tree, and on an input if it takes two columns.
struct Growth {
  Operation operation;
  int input = -1;
  bool divides_input = false;  // the input comes first

  int size() const { return Node{-1, operation}.size() + (input >= 0 ? 1 : 0); }

  Tree of(const Tree& tree) const {
    return input < 0       ? applied(operation, tree)
           : divides_input ? applied(operation, leaf(input), tree)
                           : applied(operation, tree, leaf(input));
  }
};

struct Place {
  Formula formula;
  double error = kInfinity;
  bool is_visited = false;
};

class Search {
 public:
  Search(const Examples& examples, const SearchOptions& options, const Loops& loops)
      : options_(options),
        loops_(loops),
        rows_(examples.rows()),
        fitter_(loops, examples),
        places_(options.size + 1),
        uses_(examples.count),
        scratch_(rows_) {
    spreads_.reserve(examples.count);
    for (int input = 0; input < examples.count; ++input) {
      if (spreads_.emplace_back(spread_of(fitter_.evaluator.input(input))).varies()) {
        inputs_.push_back(input);
      }
    }
  }

  Front run(Formula first) {
    stock_values_.reserve(search_bytes(std::ssize(inputs_), rows_, options_) / sizeof(double));
    stock_up();
    visit({});
    const double error = fitter_.fit_weights(first);
    offer(first.size(), error, [&] { return first; });
    explore();

    std::ranges::stable_sort(inputs_, std::greater{}, [&](int input) { return uses_[input]; });
    inputs_.resize(std::min<std::size_t>(inputs_.size(), options_.inputs));
    stock_up();
    stock_deeply();
    visit({});
    for (const int input : inputs_) {
      visit({{{leaf(input)}}});
    }
    for (Place& place : places_) {
      // A term's first constants are only a guess, which must not keep it off the front.
      place.error = place.error < kInfinity ? fitter_.fit_all(place.formula) : kInfinity;
      place.is_visited = false;
    }
    explore();

    Front front{{}, inputs_};
    for (Place& place : places_) {
      const double own = place.error < kInfinity ? fitter_.fit_all(place.formula) : kInfinity;
      if (own < (front.formulas.empty() ? kInfinity : kClearlyBetter * front.formulas.back().error)) {
        front.formulas.push_back({std::move(place.formula), own});
      }
    }
    return front;
  }

 private:
  bool allows(Function function) const { return std::ranges::count(options_.alphabet, function) > 0; }

  // The functions of a column, with starts for their constants that suit its spread.
  std::vector<Operation> functions_of(const Spread& spread) const {
    std::vector<Operation> operations;
    operations.reserve(kFunctionsOfColumn);
    const auto add = [&](Function function, double turns, double phase) {
      const double slope = turns / spread.deviation;
      operations.push_back({function, slope, phase - slope * spread.mean});
    };
    if (spread.is_positive) {
      operations.push_back({Function::sqrt});
      operations.push_back({Function::log});
    }
    add(Function::exp, 0.5, 0);
    add(Function::exp, -0.5, 0);
    add(Function::tanh, 1, 0);
    for (const double turns : {1.0, 2.0, 3.5}) {
      add(Function::sin, turns, 0);
      add(Function::sin, turns, std::numbers::pi / 2);
    }
    std::erase_if(operations,
                  [&](const Operation& one) { return !spread.varies() || !allows(one.function); });
    return operations;
  }

  // The ways to make a larger tree of a column. Inputs before `first_factor` do not multiply it.
  std::vector<Growth> growths_of(const Spread& spread, int first_factor) const {
    std::vector<Growth> growths;
    growths.reserve(kFunctionsOfColumn + 3 * inputs_.size());
    for (const Operation& operation : functions_of(spread)) {
      growths.push_back({operation});
    }
    for (const int input : inputs_) {
      if (allows(Function::multiply) && input >= first_factor) {
        growths.push_back({{Function::multiply}, input});
      }
      if (allows(Function::divide) && spread.keeps_sign) {
        growths.push_back({{Function::divide}, input, true});
      }
    }
    return growths;
  }

  // Into `result`, less its first value.
  void evaluate(const Growth& growth, const double* column, double* result) const {
    const double* other = growth.input >= 0 ? fitter_.evaluator.input(growth.input).data() : nullptr;
    loops_.apply(growth.operation, growth.divides_input ? other : column,
                 growth.divides_input ? column : other, rows_, result);
    loops_.apply({Function::shift, 1, -result[0]}, result, nullptr, rows_, result);
  }

  double* stock(Tree tree) {
    const int size = size_of(tree);
    stock_.push_back({std::move(tree), size});
    stock_values_.resize(std::max(stock_values_.size(), stock_.size() * rows_));
    return &stock_values_[(stock_.size() - 1) * rows_];
  }

  void stock_growths(const Tree& tree, int first_factor) {
    const std::span<const double> values = fitter_.evaluator.values_of(tree);
    for (const Growth& growth : growths_of(spread_of(values), first_factor)) {
      evaluate(growth, values.data(), stock(growth.of(tree)));
    }
  }

  // Each input, its functions, and its products and ratios with the others.
  void stock_up() {
    stock_.clear();
    for (const int input : inputs_) {
      evaluate({{Function::shift}}, fitter_.evaluator.input(input).data(), stock(leaf(input)));
    }
    for (const int input : inputs_) {
      stock_growths(leaf(input), input);
    }
  }

  // The same of each product, ratio, sum and difference of two inputs.
  void stock_deeply() {
    for (const int a : inputs_) {
      for (const int b : inputs_) {
        if (allows(Function::multiply) && a <= b) {
          stock_growths(applied({Function::multiply}, leaf(a), leaf(b)), b);
        }
        if (allows(Function::divide) && a != b && spreads_[b].keeps_sign) {
          stock_growths(applied({Function::divide}, leaf(a), leaf(b)), a);
        }
        if (allows(Function::add) && a != b) {
          const double slope = (a < b ? 1 : -1) * spreads_[a].deviation / spreads_[b].deviation;
          stock_growths(applied({Function::add, slope}, leaf(a), leaf(b)), 0);
        }
      }
    }
  }

  template <class Make>
  void offer(int size, double error, Make make) {
    // Of two that differ by rounding, the first stays.
    constexpr double kBeyondRounding = 1 - 1e-6;
    if (size <= options_.size && error < kBeyondRounding * places_[size].error) {
      places_[size] = {make(), error};
    }
  }

  static Formula with(Formula formula, Tree tree) {
    formula.terms.push_back({std::move(tree)});
    return formula;
  }

  static Formula without(Formula formula, std::size_t term) {
    formula.terms.erase(formula.terms.begin() + static_cast<std::ptrdiff_t>(term));
    return formula;
  }

  // Offers the formula and its neighbours. One pass over a stocked term tries it in every place.
  void visit(Formula formula) {
    const double error = fitter_.fit_weights(formula);
    if (error == kInfinity) {
      return;
    }
    Projection& projection = fitter_.projection;
    projection.prepare_swaps();
    const int size = formula.size();
    offer(size, error, [&] { return formula; });

    std::vector<int> rests(formula.terms.size());  // the size without each term, but with its sign
    for (std::size_t term = 0; term < rests.size(); ++term) {
      rests[term] = size - size_of(formula.terms[term].tree);
      offer(std::max(rests[term] - 1, 0), projection.error_without(term),
            [&] { return without(formula, term); });
      try_growths(formula, term);
    }
    for (std::size_t i = 0; i < stock_.size(); ++i) {
      const Stocked& stocked = stock_[i];
      projection.weigh(&stock_values_[i * rows_]);
      offer(size + (rests.empty() ? 0 : 1) + stocked.size, projection.error_with(),
            [&] { return with(formula, stocked.tree); });
      for (std::size_t term = 0; term < rests.size(); ++term) {
        offer(rests[term] + stocked.size, projection.error_instead_of(term),
              [&] { return with(without(formula, term), stocked.tree); });
      }
    }
  }

  // Offers the formula, which the projection is on, with each growth of one term.
  void try_growths(const Formula& formula, std::size_t term) {
    const Tree& tree = formula.terms[term].tree;
    const std::span<const double> values = fitter_.evaluator.values_of(tree);
    std::vector<Growth> growths = growths_of(spread_of(values), 0);
    for (const int input : inputs_) {
      if (allows(Function::divide) && spreads_[input].keeps_sign) {
        growths.push_back({{Function::divide}, input});
      }
    }

    const int before = formula.size();
    for (const Growth& growth : growths) {
      if (const int size = before + growth.size(); size <= options_.size) {
        evaluate(growth, values.data(), scratch_.data());
        fitter_.projection.weigh(scratch_.data());
        offer(size, fitter_.projection.error_instead_of(term),
              [&] { return with(without(formula, term), growth.of(tree)); });
      }
    }
  }

  // The smallest formula of the front whose neighbours have not been tried, or null.
  Place* next_place() {
    double bar = kInfinity;
    for (Place& place : places_) {
      if (place.error < bar && !place.is_visited && !place.formula.terms.empty()) {
        return &place;
      }
      bar = std::min(bar, kClearlyBetter * place.error);
    }
    return nullptr;
  }

  void explore() {
    for (int visits = 0; visits < kMostVisits; ++visits) {
      Place* place = next_place();
      if (place == nullptr) {
        break;
      }
      place->is_visited = true;
      place->error = fitter_.fit_all(place->formula);
      for (const Term& term : place->formula.terms) {
        count_uses(term.tree);
      }
      visit(place->formula);
    }
  }

  void count_uses(const Tree& tree) {
    for (const Node& node : tree) {
      if (node.input >= 0) {
        ++uses_[node.input];
      }
    }
  }

  const SearchOptions& options_;
  const Loops& loops_;
  std::int64_t rows_;
  Fitter fitter_;
  std::vector<Place> places_;  // by size: the best formula so far

  std::vector<int> inputs_;      // those in play
  std::vector<Spread> spreads_;  // by input
  std::vector<int> uses_;        // by input: in the formulas visited
  std::vector<Stocked> stock_;
  std::vector<double> stock_values_;  // [tree][row], each less its first
  std::vector<double> scratch_;
};

}  // namespace

Front search_formulas(const Examples& examples, const Formula& first, const SearchOptions& options,
                      const Loops& loops) {
  return Search(examples, options, loops).run(first);
}

std::uint64_t search_bytes(std::int64_t inputs, std::int64_t rows, const SearchOptions& options) {
  const auto growths = [](std::int64_t count) { return 1 + kFunctionsOfColumn + 2 * count; };
  const std::int64_t kept = std::min<std::int64_t>(inputs, options.inputs);
  return std::max(inputs * growths(inputs), 3 * kept * kept * growths(kept)) * rows * sizeof(double);
}

}  // namespace fleetcast::superposition
