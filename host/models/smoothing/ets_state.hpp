// A fitted exponential smoothing model: its filter, forecasts and their variances (Hyndman, Koehler, Ord and
// Snyder 2008, "Forecasting with Exponential Smoothing", chapters 2 and 6).
#pragma once

#include <string>
#include <vector>

#include "host/models/model.hpp"
#include "host/models/support/likelihood.hpp"
#include "kernels/ets/step.hpp"

namespace fleetcast {

enum class EtsTrend { none, additive, damped };
enum class EtsSeason { none, additive, multiplicative };

struct EtsKind {
  bool relative_errors = false;
  EtsTrend trend = EtsTrend::none;
  EtsSeason season = EtsSeason::none;

  // Such as "ETS(M,Ad,M)".
  std::string label() const;
};

struct EtsComponents {
  double level = 0;
  double slope = 0;
  std::vector<double> seasonals = {0};  // the next step's first

  void fields(Fields& field);
};

struct EtsState : State {
  EtsKind kind;
  double unit = 1;
  kernels::EtsGains<double> gains{};
  EtsComponents start;
  EtsComponents now;
  Likelihood likelihood;

  void absorb(const History& history);
  Prediction predict(const Request& request, bool with_deviation) const;
  Facts describe() const;
  void fields(Fields& field) override;
};

}  // namespace fleetcast
