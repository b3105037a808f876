// What a spec asks of `arima`. What is empty is chosen for each series.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "host/analysis/stationarity.hpp"
#include "host/models/support/likelihood.hpp"
#include "kernels/arima/form.hpp"

namespace fleetcast {

struct ArimaOptions {
  std::array<std::optional<int>, kernels::kArimaParts> orders;
  std::optional<int> differences;
  std::optional<int> seasonal_differences;
  std::optional<bool> mean;
  std::optional<bool> drift;
  std::vector<std::size_t> factors;  // indices into History::factors
  Criterion criterion = Criterion::aicc;
  UnitRootTest unit_root = UnitRootTest::kpss;
};

}  // namespace fleetcast
