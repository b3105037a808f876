// Fits the constants of a formula: the weights by least squares, and those inside its functions by
// Gauss-Newton steps.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/superposition/examples.hpp"

namespace fleetcast::superposition {

// A regression on a constant and some columns, which are made orthonormal as they come (modified
// Gram-Schmidt). Errors are mean squares. One thread at a time.
class Projection {
 public:
  Projection(const Loops& loops, std::span<const double> targets);

  // Back to the constant alone.
  void clear();

  // False, and without effect, for a column that is not finite or that the others explain.
  bool add(std::span<const double> column);

  double error() const { return held(squares_); }

  // Of the residuals themselves, so it has no floor.
  double squares() const { return squares_; }

  // Finds what each column alone brings, for the errors below. add() undoes it.
  void prepare_swaps();

  // Without one of the columns, counted from 0.
  double error_without(std::size_t column) const;

  // Takes one pass over a new column, which is not kept, for the two below. The column starts at 0, so that a
  // high level costs no digits.
  void weigh(const double* column);

  // With it added, or in place of another; infinite if add() would refuse it.
  double error_with() const { return error_after(0, 0); }
  double error_instead_of(std::size_t column) const;

  // The constant, and then a weight for each column that was added.
  std::vector<double> weights() const;

 private:
  double held(double squares) const;
  double error_after(double column_share, double target_share) const;
  double product(const double* a, const double* b) const;
  double* vector(std::int64_t index) { return vectors_.data() + index * rows_; }

  const Loops& loops_;
  std::span<const double> targets_;
  std::int64_t rows_;
  double least_error_ = 0;  // less is rounding, and counts as this
  double squares_ = 0;
  std::vector<double> residuals_;
  std::vector<double> vectors_;  // [column][row], with the constant first

  // For each column: its first value, its shares of the vectors up to its own, and the target's share of
  // that.
  std::vector<double> origins_;
  std::vector<std::vector<double>> shares_;
  std::vector<double> target_shares_;

  // For each column: the unit vector, among the vectors, that the other columns lack; and the target's share.
  std::vector<std::vector<double>> directions_;
  std::vector<double> losses_;

  // The column that was weighed: its products with the vectors, itself and the residuals.
  std::vector<const double*> others_;
  std::vector<double> products_;
  double rest_ = 0;  // its squares outside the vectors
};

class Fitter {
 public:
  // The examples must outlive this.
  Fitter(const Loops& loops, const Examples& examples)
      : evaluator(loops, examples.inputs, examples.rows()), projection(loops, examples.targets) {}

  // Sets the weights and the constant. Returns the mean squared error, which is infinite if a term is not
  // finite or adds nothing. The projection is left on the terms.
  double fit_weights(Formula& formula);

  // The same, with the constants inside the terms too.
  double fit_all(Formula& formula);

  Evaluator evaluator;
  Projection projection;
};

}  // namespace fleetcast::superposition
