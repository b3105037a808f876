#include "host/analysis/selection/belsley.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/analysis/selection/spectrum.hpp"

namespace fleetcast::selection {
namespace {

// Belsley's bar for a column to count as part of a dependence.
constexpr double kInvolved = 0.5;

// The cosines between the columns as they are, and a column of ones.
std::vector<double> uncentred(const Correlations& correlations, std::span<const int> columns) {
  const std::size_t size = columns.size() + 1;
  std::vector<double> level(size, 1);
  std::vector<double> spread(size, 0);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const double length = std::hypot(correlations.means[columns[i]], correlations.spreads[columns[i]]);
    level[i] = correlations.means[columns[i]] / length;
    spread[i] = correlations.spreads[columns[i]] / length;
  }
  std::vector<double> matrix(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      const double shared = std::max(i, j) < columns.size() ? correlations.at(columns[i], columns[j]) : 0;
      matrix[i * size + j] = level[i] * level[j] + spread[i] * spread[j] * shared;
    }
  }
  return matrix;
}

std::vector<int> most_correlated_first(const Problem& problem) {
  constexpr double kResolution = 1e9;  // so that rounding does not part equals
  std::vector<int> order(problem.candidates.begin(), problem.candidates.end());
  std::ranges::stable_sort(order, std::greater{}, [&](int column) {
    return std::round(kResolution * std::abs(problem.correlations->at(problem.target, column)));
  });
  return order;
}

std::vector<int> without_copies(const Correlations& correlations, std::span<const int> columns) {
  std::vector<int> kept;
  for (const int column : columns) {
    const auto is_copy = [&](int other) { return 1 - std::abs(correlations.at(column, other)) < kDependent; };
    if (std::ranges::none_of(kept, is_copy)) {
      kept.push_back(column);
    }
  }
  return kept;
}

// Takes the columns in order, and passes over each that would surely lift an index above the limit. That
// spares most eigenvalue problems. With b its weights on those before, the least eigenvalue would be at most
// its rest over 1 + b.b, and the largest is at least the quotient v'Gv / v'v of any v: here the ties with the
// first column.
void add_well_apart(const Correlations& correlations, std::span<const int> columns, double limit,
                    Factor& factor) {
  const auto v = [&](int column) { return correlations.at(columns.front(), column); };
  double above = 0;
  double below = 0;
  std::vector<double> weights(factor.pitch());
  for (const int column : columns) {
    const int place = factor.place_of(column);
    double more = v(column) * v(column);
    for (int i = 0; i < factor.chosen(); ++i) {
      weights[i] = std::as_const(factor).row(i)[place];
      more += 2 * v(column) * v(factor.column_at(i)) * correlations.at(column, factor.column_at(i));
    }
    factor.solve(weights);
    const double largest = (above + more) / (below + v(column) * v(column));
    const double squares =
        std::inner_product(weights.begin(), weights.begin() + factor.chosen(), weights.begin(), 1.0);
    if (factor.is_independent(place) && largest * squares <= limit * limit * factor.rest(place)) {
      factor.add(place);
      above += more;
      below += v(column) * v(column);
    }
  }
}

// No eigenvalue is above the matrix's Frobenius norm, and none is below a number that can be taken off its
// diagonal with a factor still to be had.
bool is_surely_within(const Problem& problem, std::span<const int> columns, double limit) {
  const auto count = static_cast<int>(columns.size());
  std::vector<int> all(columns.begin(), columns.end());
  all.push_back(problem.target);
  Correlations lowered{problem.correlations->rows, count + 1, submatrix(*problem.correlations, all), {}, {}};
  const double largest = std::sqrt(
      std::inner_product(lowered.matrix.begin(), lowered.matrix.end(), lowered.matrix.begin(), 0.0));
  std::iota(all.begin(), all.end(), 0);
  for (int i = 0; i < count; ++i) {
    lowered.matrix[i * lowered.columns + i] -= largest / (limit * limit);
  }

  Factor factor({problem.loops, &lowered, std::span(all).first(count), count});
  while (factor.chosen() < count && factor.is_independent(factor.chosen())) {
    factor.add(factor.chosen());
  }
  return factor.chosen() == count;
}

// Drops a column from each dependence that shares none with a worse one. Returns whether there was any.
bool drop_a_round(const Correlations& correlations, std::vector<int>& columns, double limit) {
  const Diagnostics found = diagnose(correlations, columns);
  const std::size_t size = columns.size();
  std::vector<bool> is_spoken_for(size);
  for (std::size_t k = size - 1; k > 0 && found.indexes[k] > limit; --k) {
    const auto shares = std::span(found.proportions).subspan(k * size, size);
    const double bar = kInvolved * std::ranges::max(shares);
    bool is_apart = true;
    std::size_t last = 0;
    for (std::size_t j = 0; j < size; ++j) {
      if (shares[j] >= bar) {
        is_apart = is_apart && !is_spoken_for[j];
        is_spoken_for[j] = true;
        last = j;
      }
    }
    columns[last] = is_apart ? -1 : columns[last];
  }
  return std::erase(columns, -1) > 0;
}

}  // namespace

Diagnostics diagnose(const Correlations& correlations, std::span<const int> columns, bool centred) {
  const std::size_t size = columns.size() + (centred ? 0 : 1);
  Spectrum spectrum =
      spectrum_of(centred ? submatrix(correlations, columns) : uncentred(correlations, columns),
                  static_cast<std::int64_t>(size));
  Diagnostics found{std::vector<double>(size), std::move(spectrum.vectors), std::vector<double>(size)};
  for (std::size_t k = 0; k < size; ++k) {
    const double value = std::max(spectrum.values[k], spectrum.values[0] / (kLargestIndex * kLargestIndex));
    found.indexes[k] = value > spectrum.values[k] ? kLargestIndex : std::sqrt(spectrum.values[0] / value);
    for (std::size_t j = 0; j < size; ++j) {
      double& share = found.proportions[k * size + j];
      share = share * share / value;
      found.inflations[j] += share;
    }
  }
  for (std::size_t at = 0; at < size * size; ++at) {
    found.proportions[at] /= found.inflations[at % size];
  }
  return found;
}

std::vector<int> without_collinear(const Problem& problem, double limit) {
  std::vector<int> kept = most_correlated_first(problem);
  if (std::ssize(kept) + 2 > problem.correlations->rows) {
    kept = without_copies(*problem.correlations, kept);
  } else if (!kept.empty()) {
    Factor factor(problem);
    add_well_apart(*problem.correlations, kept, limit, factor);
    kept.assign(factor.chosen_columns().begin(), factor.chosen_columns().end());
    for (bool may_exceed = !is_surely_within(problem, kept, limit); may_exceed;) {
      may_exceed = drop_a_round(*problem.correlations, kept, limit);
    }
  }
  std::ranges::sort(kept);
  return kept;
}

}  // namespace fleetcast::selection
