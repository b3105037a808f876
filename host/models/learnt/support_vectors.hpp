// Support vector machines, trained by LIBSVM (Chang and Lin 2011) and evaluated from plain arrays, so that a
// build without that library still predicts from a model file.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/fields.hpp"
#include "host/models/learnt/dataset.hpp"

namespace fleetcast::learnt {

// With the kernel exp(-gamma |u - v|^2).
class SupportVectors {
 public:
  SupportVectors() = default;

  // `vectors` is [vector][width], with a coefficient for each.
  SupportVectors(std::size_t width, double gamma, double bias, std::span<const float> vectors,
                 std::vector<double> coefficients);

  std::size_t size() const { return coefficients_.size(); }
  std::size_t width() const { return width_; }
  double gamma() const { return gamma_; }

  // The regression's value or the decision function's, for each row. No input may be NaN.
  std::vector<double> values(std::span<const float> inputs) const;

  void fields(Fields& field);

 private:
  std::size_t width_ = 0;
  double gamma_ = 0;
  double bias_ = 0;
  std::vector<float> columns_;  // [width][vector], so that the distances to all vectors vectorise
  std::vector<double> coefficients_;
};

// Beyond these the library's solver can run into its limit of iterations, about which it prints.
inline constexpr int kMostMachineRows = 50'000;
inline constexpr double kLargestCost = 1000;

struct Machine {
  bool classifies = false;  // targets of 1 and -1, both present; otherwise epsilon-regression
  double cost = 1;          // C
  double gamma = 1;
  double epsilon = 0.1;
};

// Empty in a build without the library.
std::string libsvm_version();

inline constexpr std::string_view kNoLibsvm = "this build has no LIBSVM; install libsvm-dev and build again";

// On the first `rows` rows, which hold no NaN. The weights are not used.
SupportVectors train_machine(const Dataset& data, std::size_t rows, const Machine& machine);

// About the bytes that this takes.
std::uint64_t machine_bytes(std::uint64_t rows, std::uint64_t width);

}  // namespace fleetcast::learnt
