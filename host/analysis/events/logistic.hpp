// Logistic regression with a ridge penalty, by Newton's method.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace fleetcast::events {

// Minimises the log loss plus half the sum of the squared slopes, which keeps them finite when a word parts
// the classes cleanly.
class Logistic {
 public:
  // `features` is [column][row], with about unit variance. Both spans must outlive this.
  Logistic(std::span<const double> features, std::span<const std::uint8_t> labels);

  // Fits to all rows but [first, end), starting from the last fit. It stops when a step would lower the loss
  // by less than `tolerance`.
  void fit(std::size_t first, std::size_t end, double tolerance);

  // The constant, and then a slope for each column.
  std::span<const double> coefficients() const { return coefficients_; }

  // Of every row, those left out too.
  std::span<const double> log_odds() const { return log_odds_; }

 private:
  std::span<const double> column(std::size_t index) const;
  double evaluate(std::size_t first, std::size_t end);
  double find_step();

  std::span<const double> features_;
  std::span<const std::uint8_t> labels_;
  std::vector<double> coefficients_;
  std::vector<double> step_;
  std::vector<double> curvature_;  // [coefficient][coefficient]

  // For each row.
  std::vector<double> ones_;
  std::vector<double> log_odds_;
  std::vector<double> errors_;
  std::vector<double> weights_;
  std::vector<double> weighted_;
};

}  // namespace fleetcast::events
