#include "host/analysis/selection/judge.hpp"

#include <algorithm>
#include <cmath>

namespace fleetcast::selection {
namespace {

// What is unexplained is found by subtraction, and below this it is rounding. Among exact fits the fewest
// terms then win.
constexpr double kLeastUnexplained = 1e-11;

// A later set must be better by more than rounding.
constexpr double kLeastImprovement = 1e-7;

constexpr int kPatience = 16;

}  // namespace

Judge::Judge(const Problem& problem, const Options& options)
    : criterion_(options.criterion), rows_(static_cast<double>(problem.correlations->rows)) {
  const std::int64_t rows = problem.correlations->rows;
  const std::int64_t wanted = options.most_terms.value_or(options.method == Method::none ? rows : rows / 2);
  most_terms_ = static_cast<int>(
      std::max<std::int64_t>(std::min({wanted, rows - 2, std::ssize(problem.candidates)}), 0));
  best_score_ = score(problem.correlations->at(problem.target, problem.target), 0);
}

double Judge::cost_of(int terms) const {
  const double parameters = terms + 2;  // with the constant and the variance
  const double spare = rows_ - parameters - 1;
  if (terms > most_terms_ || (criterion_ == Criterion::aicc && spare <= 0)) {
    return std::numeric_limits<double>::infinity();
  }
  return parameters * (criterion_ == Criterion::bic   ? std::log(rows_)
                       : criterion_ == Criterion::aic ? 2
                                                      : 2 * rows_ / spare);
}

double Judge::score(double unexplained, int terms) const {
  return rows_ * std::log(std::max(unexplained, kLeastUnexplained)) + cost_of(terms);
}

double Judge::bar(int terms) const {
  const double bar = std::exp((best_score_ - kLeastImprovement - cost_of(terms)) / rows_);
  return bar > kLeastUnexplained ? bar : -1;
}

bool Judge::offer(std::span<const int> columns, double unexplained) {
  const double own = score(unexplained, static_cast<int>(columns.size()));
  if (!(own < best_score_ - kLeastImprovement)) {
    return false;
  }
  best_score_ = own;
  best_.assign(columns.begin(), columns.end());
  return true;
}

bool Judge::is_past_hope(int terms) const {
  return terms > std::min<std::int64_t>(most_terms_, kPatience + std::ssize(best_) * 5 / 4);
}

void move_to(Factor& factor, std::span<const int> columns) {
  std::vector<int> wanted(columns.begin(), columns.end());
  std::ranges::sort(wanted);
  const auto is_wanted = [&](int column) { return std::ranges::binary_search(wanted, column); };

  // A removal costs about two additions, and a fresh start sheds the rounding of earlier ones.
  if (3 * std::ranges::count_if(factor.chosen_columns(), is_wanted) < 2 * std::int64_t{factor.chosen()}) {
    factor.clear();
  }
  for (int place = factor.chosen() - 1; place >= 0; --place) {
    if (!is_wanted(factor.column_at(place))) {
      factor.remove(place);
    }
  }
  for (const int column : columns) {
    if (const int place = factor.place_of(column); place >= factor.chosen() && factor.is_independent(place)) {
      factor.add(place);
    }
  }
}

}  // namespace fleetcast::selection
