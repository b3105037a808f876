// Least squares for many outputs at once, on rows that come one at a time, in memory that does not grow with
// their count.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace fleetcast::network {

class LeastSquares {
 public:
  LeastSquares(std::int64_t inputs, std::int64_t outputs);
  ~LeastSquares();

  // About the most that it holds.
  static std::uint64_t bytes(std::int64_t inputs, std::int64_t outputs);

  void add(std::span<const double> inputs, std::span<const double> targets);

  // The weights as a layer has them: [input][output], and then a row of biases. Where the inputs do not
  // settle them they are the smallest that fit, as the pseudo-inverse gives. Each squared weight costs
  // `ridge`.
  std::vector<double> solve(double ridge = 0);

 private:
  struct Rows;
  std::unique_ptr<Rows> rows_;
};

}  // namespace fleetcast::network
