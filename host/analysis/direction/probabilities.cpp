#include "host/analysis/direction/probabilities.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace fleetcast::direction {
namespace {

// Of the log-odds of a typical row, for scores that tell nothing or mislead.
constexpr double kLeastLogOdds = 1e-3;

constexpr int kMostSteps = 30;
constexpr double kSmallStep = 1e-3;  // as a share of the slope

}  // namespace

void move_threshold(const Task& task, std::span<double> scores) {
  // A score, and what the error gains when the threshold rises past it.
  std::vector<std::pair<double, double>> steps;
  steps.reserve(task.rows.size());
  double least = 0;  // errors are counted from that of a threshold below all
  for (const std::int32_t row : task.rows) {
    steps.emplace_back(scores[row],
                       task.examples->higher[row] != 0 ? task.importance[row] : -task.importance[row]);
    least += scores[row] <= 0 ? steps.back().second : 0;
  }
  std::ranges::sort(steps);

  double threshold = 0;
  double error = 0;
  for (std::size_t i = 0; i + 1 < steps.size(); ++i) {
    error += steps[i].second;
    if (error < least && steps[i].first < steps[i + 1].first) {
      least = error;
      threshold = std::midpoint(steps[i].first, steps[i + 1].first);
    }
  }

  for (double& score : scores) {
    score -= threshold;
  }
}

void calibrate(const Examples& examples, std::span<double> scores) {
  const std::int32_t first = examples.validation > 0 ? examples.training : 0;
  const double count = examples.known() - first;
  double size = 0;
  for (std::int32_t row = first; row < examples.known(); ++row) {
    size += std::abs(scores[row]) / count;
  }

  // Targets short of 0 and 1 keep the slope finite when every answer is right. The likelihood's derivative is
  // convex, so Newton's steps from below never overshoot.
  const double doubt = 1 / (count + 2);
  double slope = size > 0 ? kLeastLogOdds / size : 1;
  for (int step = 0; step < kMostSteps; ++step) {
    double gradient = 0;
    double curvature = 0;
    for (std::int32_t row = first; row < examples.known(); ++row) {
      const double probability = logistic(slope * scores[row]);
      gradient += ((examples.higher[row] != 0 ? 1 - doubt : doubt) - probability) * scores[row];
      curvature += probability * (1 - probability) * scores[row] * scores[row];
    }
    if (!(curvature > 0 && gradient > kSmallStep * slope * curvature)) {
      break;
    }
    slope += gradient / curvature;
  }

  for (double& score : scores) {
    score = logistic(slope * score);
  }
}

double area_under_curve(std::span<const double> probabilities, std::span<const std::uint8_t> higher) {
  std::vector<double> ups;
  std::vector<double> others;
  for (std::size_t i = 0; i < higher.size(); ++i) {
    (higher[i] != 0 ? ups : others).push_back(probabilities[i]);
  }
  if (ups.empty() || others.empty()) {
    return std::nan("");
  }

  std::ranges::sort(others);
  std::int64_t halves = 0;
  for (const double up : ups) {
    const auto tied = std::ranges::equal_range(others, up);
    halves += 2 * (tied.begin() - others.begin()) + std::ssize(tied);
  }
  return static_cast<double>(halves) / static_cast<double>(2 * ups.size() * others.size());
}

}  // namespace fleetcast::direction
