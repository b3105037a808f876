// One series made ready for ARIMA fits: its differences chosen, and its regressors made orthogonal, which
// drops the useless ones and gives the others their start in closed form.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/models/arima/options.hpp"
#include "host/models/model.hpp"

namespace fleetcast {

// The part of a series that is not left to ARIMA: mean + drift * time + the factors' effects, in the series'
// unit. The first value is at time 0.
struct ArimaRegression {
  bool has_mean = false;
  bool has_drift = false;
  double mean = 0;
  double drift = 0;
  std::vector<double> effects;        // for each of ArimaOptions::factors
  std::vector<std::int64_t> dropped;  // likewise: 1 for a factor that is constant, or that others explain

  void fields(Fields& field);
};

class ArimaDesign {
 public:
  ArimaDesign(const kernels::Context& context, const History& history, const ArimaOptions& options);

  // Why the series cannot be fitted, or "". Nothing else is valid if there is a reason.
  const std::string& refusal() const { return refusal_; }

  double unit() const { return unit_; }

  // The season, the differences, and all the regressors.
  const kernels::ArimaOrders& shape() const { return shape_; }

  // Whether the last regressor is a mean or a drift that the search may leave out.
  bool has_optional_constant() const { return optional_constant_; }

  // Of the differenced series.
  int length() const { return length_; }

  // The regressors' least-squares coefficients, which do not depend on whether the last is left out.
  std::span<const double> starts() const { return starts_; }

  // The gaps among the last `rows` of the differenced series.
  int gaps(int rows) const;

  // Appends the last `rows` of each column, as ArimaForm or GappyArimaForm takes them.
  void append(std::vector<double>& values, int rows, bool with_gaps) const;

  // From the coefficients of the first orthogonal regressors.
  ArimaRegression regression(std::span<const double> coefficients) const;

 private:
  enum : int { kMean = -1, kDrift = -2 };  // or the index of a factor

  struct Source {
    int what;
    double unit;
  };

  void choose_differences(const kernels::Context& context, std::vector<double> residuals,
                          const ArimaOptions& options);
  std::vector<double> differenced(std::vector<double> values) const;
  void add_factors(const std::vector<std::vector<double>>& factors, std::span<const double> units);
  void add_constants(const ArimaOptions& options);
  bool add_regressor(std::vector<double> column, Source source);  // false if it adds nothing

  std::span<const std::uint8_t> filled_;
  std::string refusal_;
  double unit_;
  kernels::ArimaOrders shape_;
  bool optional_constant_ = false;
  int length_ = 0;
  std::vector<std::vector<double>> columns_;  // the differenced series, then the orthogonal regressors
  std::vector<Source> sources_;
  std::vector<std::vector<double>> loadings_;  // [regressor]: of its source on the regressors up to itself
  std::vector<double> starts_;
  std::vector<std::int64_t> dropped_;
};

}  // namespace fleetcast
