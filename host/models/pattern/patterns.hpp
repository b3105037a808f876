// One forecast by the most similar pattern: finding the lags, and regressing on what they point to
// (Chuchueva 2012, the extrapolation model on the most similar pattern).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/support/regression.hpp"
#include "kernels/scan/scan.hpp"

namespace fleetcast::pattern {

// The terms of the regression.
struct Form {
  int patterns = 1;
  int power = 1;
  int factors = 0;
  int factor_power = 1;

  int factor_terms() const { return factors * factor_power; }
  int terms() const { return factor_terms() + patterns * power; }
};

// A series and its factors, which are known from time `first` on, and over the horizon of each forecast.
class Source {
 public:
  Source(std::span<const double> values, std::vector<std::span<const double>> factors, std::int32_t first,
         int factor_power);

  std::span<const double> values() const { return values_; }
  std::span<const double> factor(std::size_t index, std::int32_t from, std::int32_t count) const {
    return factors_[index].subspan(from - first_, count);
  }

  // The factors and their powers, for the scan to project out.
  std::vector<kernels::ScanFactor> scan_factors() const;

 private:
  std::span<const double> values_;
  std::vector<std::span<const double>> factors_;
  std::int32_t first_;
  std::vector<std::vector<double>> powers_;
};

// A forecast to be made from the first `origin` values.
struct Trial {
  const Source* source = nullptr;
  std::int32_t origin = 0;
  std::int32_t window = 0;
  std::int32_t stride = 1;
  std::int32_t horizon = 0;
  std::vector<kernels::Match> matches = {};
};

// Adds matches to each trial that has `known` of them, until it has `wanted` or no lag is of use. Each is the
// lag that most lowers the squared error beside the factors and the patterns before it.
void find_patterns(const kernels::Context& context, std::span<Trial> trials, int known, int wanted);

// The terms are each factor with its powers, then the patterns, then each pattern's powers.
Regression regress_on_patterns(const Trial& trial, const Form& form);

// The forecast of one pattern and nothing else, straight from the scan's line, without a regression.
inline double continue_match(std::span<const double> values, std::int32_t origin, const kernels::Match& match,
                             std::int32_t step) {
  const double* continuation = &values[origin - match.lag];
  const double centred = (continuation[step] - continuation[-1]) - match.candidate_mean;
  return values[origin - 1] + (match.query_mean + match.slope * centred);
}

}  // namespace fleetcast::pattern
