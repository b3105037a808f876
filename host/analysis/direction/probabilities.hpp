// Makes probabilities from a learner's raw scores, and measures how well probabilities rank.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>

#include "host/analysis/direction/learner.hpp"

namespace fleetcast::direction {

inline double logistic(double log_odds) {
  return 1 / (1 + std::exp(-log_odds));
}

// Shifts the scores so that 0 parts the task's rows with the least importance on the wrong side.
void move_threshold(const Task& task, std::span<double> scores);

// Replaces each row's score s by logistic(a s), with the a > 0 that suits the validation part best, or the
// training part if there is none (Platt 1999). No answer and no rank changes.
void calibrate(const Examples& examples, std::span<double> scores);

// The area under the ROC curve: the share of pairs of a higher and another example that are ranked in that
// order, with a tie as a half. NaN without both classes.
double area_under_curve(std::span<const double> probabilities, std::span<const std::uint8_t> higher);

}  // namespace fleetcast::direction
