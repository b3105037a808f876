// Tests for a unit root, and the count of differences that they call for. All values are finite.
#pragma once

#include <array>
#include <optional>
#include <span>

namespace fleetcast {

enum class UnitRootTest { kpss, adf };

// What a stationary series would vary around.
enum class Deterministic { none, constant, trend };

enum class LagChoice { aic, bic, fixed };

struct UnitRootResult {
  // Where the true p-value lies, if the statistic is beyond the published table.
  enum class Beyond { no, smaller, greater };

  double statistic = 0;
  double p_value = 0;
  Beyond beyond = Beyond::no;
  int lags = 0;
  int observations = 0;
  std::array<double, 3> critical = {};  // at 1%, 5% and 10%
  bool stationary = false;              // the verdict at 5%
};

struct AdfOptions {
  Deterministic terms = Deterministic::constant;
  LagChoice choice = LagChoice::aic;

  // Of the differences: the most to try, or the fixed count. By default 12 (T / 100)^(1/4), rounded up
  // (Schwert 1989), or as many as the series allows.
  std::optional<int> lags = {};
};

// The augmented Dickey-Fuller test, whose null hypothesis is a unit root. Empty for a constant, and for a
// series too short for the terms and lags.
std::optional<UnitRootResult> adf_test(std::span<const double> values, const AdfOptions& options = {});

struct KpssOptions {
  bool trend = false;
  std::optional<int> lags = {};  // by default chosen as in Hobijn, Franses and Ooms (1998)
};

// The test of Kwiatkowski, Phillips, Schmidt and Shin (1992), whose null hypothesis is stationarity. Empty if
// the level or the trend leaves nothing over, and for a series in which the lags reach from end to end.
std::optional<UnitRootResult> kpss_test(std::span<const double> values, const KpssOptions& options = {});

// How many first differences, up to `most`, it takes for the test to find the finite `values` stationary at
// the 5% level (Hyndman and Khandakar 2008, section 3.1); KPSS must ask for a second at 1%. Differencing
// stops at a constant, and at a series too short for the test.
int differences_needed(std::span<const double> values, UnitRootTest test, int most);

}  // namespace fleetcast
