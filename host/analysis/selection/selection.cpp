#include "host/analysis/selection/selection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "host/analysis/selection/judge.hpp"
#include "host/analysis/selection/lars.hpp"
#include "host/analysis/selection/spectrum.hpp"

namespace fleetcast::selection {
namespace {

// In ascending order, and without those whose weight is zero.
Choice choice_of(std::span<const int> columns, std::span<const double> weights, double unexplained) {
  std::vector<std::pair<int, double>> terms;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (weights[i] != 0) {
      terms.emplace_back(columns[i], weights[i]);
    }
  }
  std::ranges::sort(terms);
  Choice choice{std::vector<int>(terms.size()), std::vector<double>(terms.size()),
                std::max(unexplained, 0.0)};
  for (std::size_t i = 0; i < terms.size(); ++i) {
    std::tie(choice.columns[i], choice.weights[i]) = terms[i];
  }
  return choice;
}

Choice least_squares(Factor& factor, std::span<const int> columns) {
  factor.clear();
  move_to(factor, columns);
  return choice_of(factor.chosen_columns(), factor.weights(), factor.unexplained());
}

// The lasso's degrees of freedom are its nonzero weights (Zou, Hastie and Tibshirani 2007).
Choice walk_path(const Problem& problem, const Options& options, Judge& judge) {
  Path path(problem, options.method == Method::lasso ? Path::Kind::lasso : Path::Kind::lars);
  std::vector<int> columns;
  std::vector<double> weights;
  double unexplained = path.unexplained();
  double penalty = options.penalty.value_or(path.penalty());
  while (path.advance(options.penalty.value_or(0))) {
    const Factor& factor = path.factor();
    if (options.penalty ? factor.chosen() > options.most_terms.value_or(factor.count())
                        : judge.is_past_hope(factor.chosen())) {
      break;
    }
    const auto nonzero =
        factor.chosen_columns().first(factor.chosen() - std::ranges::count(path.weights(), 0));
    if (options.penalty ||
        (options.shrink ? judge.offer(nonzero, path.unexplained()) : judge.offer(factor))) {
      columns.assign(factor.chosen_columns().begin(), factor.chosen_columns().end());
      weights.assign(path.weights().begin(), path.weights().end());
      unexplained = path.unexplained();
      penalty = path.penalty();
    }
  }
  Choice choice = choice_of(columns, weights, unexplained);
  choice.penalty = penalty;
  return choice;
}

// The penalty is chosen by generalised cross-validation (Golub, Heath and Wahba 1979).
Choice ridge(const Problem& problem, std::optional<double> given) {
  const std::int64_t size = std::ssize(problem.candidates);
  const Spectrum spectrum = problem.spectrum != nullptr
                                ? *problem.spectrum
                                : spectrum_of(submatrix(*problem.correlations, problem.candidates), size);
  std::vector<double> ties(size);  // of the target with each component
  for (std::int64_t at = 0; at < size * size; ++at) {
    ties[at / size] +=
        spectrum.vectors[at] * problem.correlations->at(problem.target, problem.candidates[at % size]);
  }

  // What is unexplained, and the rows left over after the fit's degrees of freedom.
  const auto fit_at = [&](double penalty) {
    std::pair fit(1.0, static_cast<double>(problem.correlations->rows - 1));
    for (std::int64_t i = 0; i < size && spectrum.values[i] > kDependent; ++i) {
      const double sum = spectrum.values[i] + penalty;
      fit.first -= ties[i] * ties[i] * (sum + penalty) / (sum * sum);
      fit.second -= spectrum.values[i] / sum;
    }
    return fit;
  };
  double penalty = given.value_or(0);
  double least = std::numeric_limits<double>::infinity();
  for (int exponent = 10; !given && exponent >= -30; --exponent) {
    const auto [unexplained, spare] = fit_at(std::ldexp(1.0, exponent));
    if (const double error = unexplained / (spare * spare); spare >= 1 && error < least) {
      least = error;
      penalty = std::ldexp(1.0, exponent);
    }
  }

  std::vector<double> weights(size);
  for (std::int64_t at = 0; at < size * size && spectrum.values[at / size] > kDependent; ++at) {
    weights[at % size] += spectrum.vectors[at] * ties[at / size] / (spectrum.values[at / size] + penalty);
  }
  Choice choice = choice_of(problem.candidates, weights, fit_at(penalty).first);
  choice.penalty = penalty;
  return choice;
}

std::vector<int> heaviest_first(const Choice& choice) {
  std::vector<int> order(choice.columns.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](int i) { return std::abs(choice.weights[i]); });
  std::ranges::transform(order, order.begin(), [&](int i) { return choice.columns[i]; });
  return order;
}

}  // namespace

double score_of(const Problem& problem, const Options& options, const Choice& choice) {
  const Correlations& all = *problem.correlations;
  return Judge(problem, options).score(choice.unexplained, static_cast<int>(choice.columns.size())) +
         2 * static_cast<double>(all.rows) * std::log(all.spreads[problem.target]);
}

Choice select(const Problem& problem, const Options& options, Random& random) {
  if (problem.candidates.empty() || !problem.correlations->varies(problem.target)) {
    return {{}, {}, problem.correlations->at(problem.target, problem.target)};
  }
  Judge judge(problem, options);
  Choice shrunk;
  if (options.method == Method::lasso || options.method == Method::lars || options.method == Method::ridge) {
    shrunk = options.method == Method::ridge ? ridge(problem, options.penalty)
                                             : walk_path(problem, options, judge);
    if (options.shrink) {
      return shrunk;
    }
  }

  Factor factor(problem);
  std::vector<int> columns;  // where no criterion decides
  switch (options.method) {
    case Method::forward:
      search_forward(factor, judge);
      break;
    case Method::backward:
      search_backward(
          factor, judge,
          static_cast<int>(std::min<std::int64_t>(factor.count(), problem.correlations->rows * 2 / 3)));
      break;
    case Method::lasso:
    case Method::lars:
      columns = options.penalty ? shrunk.columns : columns;
      break;
    case Method::ridge:
      search_in_order(factor, judge, heaviest_first(shrunk));
      break;
    case Method::bisector:
      search_bisectors(factor, judge);
      break;
    case Method::exhaustive:
      search_all(problem, factor, judge);
      break;
    case Method::genetic:
      search_by_breeding(problem, judge, random);
      break;
    case Method::gmdh:
      search_by_layers(factor, judge);
      break;
    case Method::random:
      search_at_random(problem, judge, random);
      break;
    case Method::none:
      search_in_order(factor, judge, problem.candidates);
      columns.assign(factor.chosen_columns().begin(), factor.chosen_columns().end());
  }

  // An early column may have been made idle by later ones.
  if (columns.empty()) {
    move_to(factor, judge.best());
    prune(factor, judge);
    columns = judge.best();
  }
  Choice choice = least_squares(factor, columns);
  choice.penalty = shrunk.penalty;
  return choice;
}

}  // namespace fleetcast::selection
