// What the intermittent-demand models share: a history seen as sales, and their smoothing constants.
//
// A sale is a value above zero. A negative value is a period without one, and a filled gap is no period at
// all.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/models/declaration.hpp"

namespace fleetcast {

inline constexpr double kLeastAlpha = 0.01;

// More than any series has: a model file that claims more is damaged.
inline constexpr std::int64_t kMostPeriods = std::int64_t{1} << 40;

struct Sales {
  std::int64_t periods = 0;
  std::vector<std::int64_t> times;  // ascending, and below `periods`
  std::vector<double> sizes;

  void absorb(const History& history);

  // The sizes, in a unit that is a power of two near the largest.
  std::vector<double> scaled_sizes() const;

  void fields(Fields& field);
};

Sales sales_of(const History& history);

// A refusal, or "".
std::string lack_of_sales(const History& history);

// A smoothing constant, which is a number or `fit`.
class Smoothing {
 public:
  static Parameter parameter(std::string name, std::string fallback, std::string_view subject);

  Smoothing(const Arguments& arguments, std::string_view name, const Setup& setup)
      : given_(arguments.number(name)), level_(setup.context.simd) {}

  // `values` is called only if there is something to fit, and gives numbers far from overflow.
  template <class Values>
  double choose(Values values) const {
    return given_ ? *given_ : fit(values());
  }

 private:
  double fit(std::span<const double> values) const;

  std::optional<double> given_;
  kernels::SimdLevel level_;
};

inline bool is_alpha(double value) {
  return value >= kLeastAlpha && value <= 1;
}

inline double smoothed(double level, double value, double alpha) {
  return level + alpha * (value - level);
}

inline Prediction flat_prediction(double rate, int horizon) {
  Prediction prediction;
  prediction.mean.assign(horizon, rate);
  return prediction;
}

}  // namespace fleetcast
