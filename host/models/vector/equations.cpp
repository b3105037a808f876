#include "host/models/vector/equations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "host/analysis/causality/autoregression.hpp"
#include "host/analysis/selection/factor.hpp"
#include "host/analysis/sums.hpp"
#include "host/models/support/scaled.hpp"
#include "host/models/support/sum_text.hpp"

namespace fleetcast::var {
namespace {

constexpr std::int64_t kRowsInBlock = 512;

// A variable at a lag.
struct Column {
  const Variable* variable;
  int lag;

  std::span<const double> last(std::int64_t rows) const {
    return std::span(variable->values).last(rows + lag).first(rows);
  }

  std::string name() const {
    return fmt::format("{}[t{}]", variable->name, lag > 0 ? std::to_string(-lag) : "");
  }
};

// Those of [first, end) that the columns before them do not explain.
void add_columns(selection::Factor& factor, int first, int end) {
  for (int column = first; column < end; ++column) {
    if (factor.is_independent(factor.place_of(column))) {
      factor.add(factor.place_of(column));
    }
  }
}

double criterion_of(const selection::Factor& factor, std::int64_t rows, causality::Criterion criterion) {
  return static_cast<double>(rows) * std::log(std::max(factor.unexplained(), selection::kDependent)) +
         causality::penalty_of(criterion, rows) * factor.chosen();
}

}  // namespace

Variable::Variable(std::string_view id, std::span<const double> levels, int differences)
    : unit(unit_of(levels)), values(in_units(levels, unit)) {
  // An id such as 7 or a-b would read as arithmetic.
  const bool is_plain =
      id.find_first_of(" +-*/^()[]") == std::string_view::npos && id.find_first_of("0123456789.") != 0;
  name = is_plain ? std::string(id) : fmt::format("\"{}\"", id);
  for (int done = 0; done < differences; ++done) {
    causality::take_differences(values);
    name = fmt::format("diff({})", name);
  }
}

Member::Member(const History& history, int differences, std::span<const std::size_t> used,
               std::span<const std::string> names)
    : id(history.id), own(history.id, history.values, differences), filled(own.values.size()) {
  factors.reserve(used.size());
  for (const std::size_t factor : used) {
    factors.emplace_back(names[factor], history.factors[factor], differences);
  }
  for (std::size_t t = 0; t < filled.size() && !history.filled.empty(); ++t) {
    filled[t] = std::ranges::max(history.filled.subspan(t, differences + 1));
  }
}

// The factors, the lags of each source, and the target.
struct Equations::Design {
  std::vector<Column> columns;
  std::int64_t rows = 0;
  std::span<const std::uint8_t> skipped;
  selection::Correlations correlations;
  std::vector<int> regressors;

  int target() const { return static_cast<int>(regressors.size()); }

  selection::Problem problem(const kernels::gram::Loops& loops) const {
    return {&loops, &correlations, regressors, target()};
  }
};

std::int64_t Equations::rows_of(std::span<const Source> sources) const {
  std::int64_t rows = std::numeric_limits<std::int64_t>::max();
  for (const Source& source : sources) {
    rows = std::min(rows, std::ssize(members_[source.member].own.values) - source.order);
  }
  return rows;
}

std::int64_t Equations::coefficients_of(std::span<const Source> sources) const {
  std::int64_t coefficients = 1 + std::ssize(members_[sources.front().member].factors);
  for (const Source& source : sources) {
    coefficients += source.order;
  }
  return coefficients;
}

Equations::Design Equations::design_of(std::span<const Source> sources) const {
  const Member& target = members_[sources.front().member];
  Design design;
  design.columns.reserve(coefficients_of(sources));
  for (const Variable& factor : target.factors) {
    design.columns.push_back({&factor, 0});
  }
  for (const Source& source : sources) {
    for (int lag = 1; lag <= source.order; ++lag) {
      design.columns.push_back({&members_[source.member].own, lag});
    }
  }
  design.regressors.resize(design.columns.size());
  std::iota(design.regressors.begin(), design.regressors.end(), 0);
  design.columns.push_back({&target.own, 0});

  // Filled values are no targets, unless too few others are left.
  design.rows = rows_of(sources);
  const auto filled = std::span(target.filled).last(design.rows);
  if (std::ranges::count(filled, 0) > 2 * coefficients_of(sources)) {
    design.skipped = filled;
  }

  selection::Moments moments(std::ssize(design.columns));
  std::vector<double> block;
  for (std::int64_t first = 0; first < design.rows; first += kRowsInBlock) {
    const std::int64_t count = std::min(kRowsInBlock, design.rows - first);
    block.clear();
    for (const Column& column : design.columns) {
      const std::span<const double> values = column.last(design.rows).subspan(first, count);
      block.insert(block.end(), values.begin(), values.end());
    }
    moments.add(loops_, block,
                design.skipped.empty() ? design.skipped : design.skipped.subspan(first, count));
  }
  design.correlations = moments.correlations();
  return design;
}

int Equations::own_order(std::size_t member, int most, causality::Criterion criterion) const {
  const Source source{member, most};
  const Design design = design_of({&source, 1});
  selection::Factor factor(design.problem(loops_));

  int best = 0;
  double least = std::numeric_limits<double>::infinity();
  for (int order = 0, taken = 0; order <= most; ++order) {
    const int end = design.target() - most + order;
    add_columns(factor, std::exchange(taken, end), end);
    if (const double value = criterion_of(factor, design.correlations.rows, criterion); value < least) {
      least = value;
      best = order;
    }
  }
  return best;
}

std::vector<Source> Equations::worth_keeping(std::span<const Source> sources,
                                             causality::Criterion criterion) const {
  const Design design = design_of(sources);
  selection::Factor factor(design.problem(loops_));
  auto next = static_cast<int>(coefficients_of(sources.first(1))) - 1;
  add_columns(factor, 0, next);

  std::vector<Source> kept = {sources.front()};
  for (const Source& cause : sources.subspan(1)) {
    const int chosen = factor.chosen();
    const double before = criterion_of(factor, design.correlations.rows, criterion);
    add_columns(factor, next, next + cause.order);
    next += cause.order;
    if (criterion_of(factor, design.correlations.rows, criterion) < before) {
      kept.push_back(cause);
      continue;
    }
    while (factor.chosen() > chosen) {
      factor.remove(factor.chosen() - 1);
    }
  }
  return kept;
}

Fitted Equations::fit(std::span<const Source> sources) const {
  const Design design = design_of(sources);
  const selection::Correlations& moments = design.correlations;
  const int target = design.target();
  selection::Factor factor(design.problem(loops_));
  add_columns(factor, 0, target);

  Fitted fitted{{}, std::vector<double>(design.rows)};
  Equation& equation = fitted.equation;
  equation.constant = moments.means[target];
  std::ranges::transform(design.columns[target].last(design.rows), fitted.errors.begin(),
                         [&](double value) { return value - moments.means[target]; });
  std::vector<double> weights(target);
  const std::vector<double> standard = factor.weights();
  for (int place = 0; place < factor.chosen(); ++place) {
    const int column = factor.column_at(place);
    const double weight = weights[column] =
        standard[place] * moments.spreads[target] / moments.spreads[column];
    const double mean = moments.means[column];
    equation.constant -= weight * mean;
    std::ranges::transform(fitted.errors, design.columns[column].last(design.rows), fitted.errors.begin(),
                           [=](double error, double value) { return error - weight * (value - mean); });
  }
  for (std::size_t row = 0; row < design.skipped.size(); ++row) {
    fitted.errors[row] = design.skipped[row] != 0 ? 0 : fitted.errors[row];
  }
  equation.deviation =
      std::sqrt(dot(fitted.errors, fitted.errors) / static_cast<double>(moments.rows - factor.chosen() - 1));

  auto next = weights.begin() + std::ssize(members_[sources.front().member].factors);
  equation.factors.assign(weights.begin(), next);
  equation.lags.reserve(sources.size());
  for (const Source& source : sources) {
    equation.lags.push_back({static_cast<std::int64_t>(source.member), {next, next + source.order}});
    next += source.order;
  }

  if (explains_) {
    explain(design, weights, sources, equation);
    for (int place = factor.chosen(); place < target; ++place) {
      equation.dropped.push_back(design.columns[factor.column_at(place)].name());
    }
  }
  return fitted;
}

void Equations::explain(const Design& design, std::span<const double> weights,
                        std::span<const Source> sources, Equation& equation) const {
  const Column& target = design.columns.back();
  std::string sum;
  append_term(sum, equation.constant * target.variable->unit);
  for (std::size_t c = 0; c < weights.size(); ++c) {
    const Column& column = design.columns[c];
    append_term(sum, weights[c] * (target.variable->unit / column.variable->unit), column.name());
  }
  equation.text = fmt::format("{} = {}", target.name(), sum.empty() ? "0" : sum);
  for (const Source& source : sources.subspan(1)) {
    equation.causes.emplace_back(members_[source.member].id);
  }
}

}  // namespace fleetcast::var
