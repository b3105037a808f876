// Fits every exponential smoothing model that suits a series, all at once, and keeps the best. `ets`, `holt`
// and `holt_winters` differ only in their options.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "host/models/smoothing/ets_state.hpp"

namespace fleetcast {

struct EtsOptions {
  std::vector<EtsKind> kinds;  // the simplest first, which wins a tie
  Criterion criterion = Criterion::aicc;

  // Empty for those to estimate.
  std::optional<double> alpha;
  std::optional<double> beta;
  std::optional<double> gamma;
  std::optional<double> phi;

  // Whether beta is Holt's, the share of a change in the level that the slope takes. The state-space beta is
  // alpha times that.
  bool beta_is_holts = false;

  // The largest Holt's beta that an estimate may reach.
  double beta_limit = 1;
};

std::unique_ptr<Model> make_ets_model(EtsOptions options, const Setup& setup);

}  // namespace fleetcast
