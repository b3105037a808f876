#include "host/analysis/events/logistic.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/sums.hpp"

namespace fleetcast::events {
namespace {

constexpr int kMostSteps = 100;
constexpr int kMostHalvings = 30;

// A product of factors up to 2 is turned into a logarithm before it can overflow.
constexpr double kLargestProduct = 1e300;

// Keeps the step of the constant, which has no penalty, finite when every probability is 0 or 1.
constexpr double kLeastCurvature = 1e-10;

}  // namespace

Logistic::Logistic(std::span<const double> features, std::span<const std::uint8_t> labels)
    : features_(features),
      labels_(labels),
      coefficients_(1 + features.size() / labels.size()),
      step_(coefficients_.size()),
      curvature_(step_.size() * step_.size()),
      ones_(labels.size(), 1),
      log_odds_(labels.size()),
      errors_(labels.size()),
      weights_(labels.size()),
      weighted_(labels.size()) {}

std::span<const double> Logistic::column(std::size_t index) const {
  return index == 0 ? ones_ : features_.subspan((index - 1) * labels_.size(), labels_.size());
}

// Returns the penalised loss, and leaves each row's first and second derivative.
double Logistic::evaluate(std::size_t first, std::size_t end) {
  double loss = 0;
  std::ranges::fill(log_odds_, coefficients_[0]);
  for (std::size_t c = 1; c < coefficients_.size(); ++c) {
    const double slope = coefficients_[c];
    std::ranges::transform(log_odds_, column(c), log_odds_.begin(),
                           [slope](double sum, double feature) { return sum + slope * feature; });
    loss += slope * slope / 2;
  }

  double product = 1;
  for (std::size_t row = 0; row < labels_.size(); ++row) {
    if (row >= first && row < end) {
      errors_[row] = weights_[row] = 0;
      continue;
    }
    const double sign = labels_[row] != 0 ? 1 : -1;
    const double margin = sign * log_odds_[row];
    const double odds = std::exp(-std::abs(margin));
    const double likelier = 1 / (1 + odds);
    errors_[row] = sign * (margin > 0 ? odds : 1) * likelier;
    weights_[row] = odds * likelier * likelier;
    loss += std::max(-margin, 0.0);
    product *= 1 + odds;
    if (product > kLargestProduct) {
      loss += std::log(product);
      product = 1;
    }
  }
  return loss + std::log(product);
}

// Solves Newton's equations through a Cholesky factor, made a row at a time. Returns the fall in the loss
// that they promise.
double Logistic::find_step() {
  const std::size_t size = step_.size();
  const auto row_of = [&](std::size_t i) { return std::span(curvature_).subspan(i * size, size); };
  for (std::size_t i = 0; i < size; ++i) {
    const std::span<double> row = row_of(i);
    std::ranges::transform(weights_, column(i), weighted_.begin(), std::multiplies{});
    for (std::size_t j = 0; j < i; ++j) {
      row[j] = (dot(weighted_, column(j)) - dot(row.first(j), row_of(j))) / row_of(j)[j];
    }
    const double penalty = i == 0 ? 0 : 1;
    row[i] =
        std::sqrt(std::max(dot(weighted_, column(i)) + penalty - dot(row.first(i), row), kLeastCurvature));
    step_[i] = (dot(errors_, column(i)) - penalty * coefficients_[i] - dot(row.first(i), step_)) / row[i];
  }

  const double fall = dot(step_, step_) / 2;
  for (std::size_t i = size; i-- > 0;) {
    step_[i] /= row_of(i)[i];
    for (std::size_t j = 0; j < i; ++j) {
      step_[j] -= step_[i] * row_of(i)[j];
    }
  }
  return fall;
}

void Logistic::fit(std::size_t first, std::size_t end, double tolerance) {
  double loss = evaluate(first, end);
  for (int steps = 0; steps < kMostSteps && find_step() > tolerance; ++steps) {
    std::ranges::transform(coefficients_, step_, coefficients_.begin(), std::plus{});
    double next = evaluate(first, end);
    for (int halvings = 0; halvings < kMostHalvings && !(next <= loss + tolerance); ++halvings) {
      std::ranges::for_each(step_, [](double& move) { move /= 2; });
      std::ranges::transform(coefficients_, step_, coefficients_.begin(), std::minus{});
      next = evaluate(first, end);
    }
    loss = next;
  }
}

}  // namespace fleetcast::events
