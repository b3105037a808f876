// The stepwise search for one series' orders (Hyndman and Khandakar 2008, "Automatic time series
// forecasting", section 3.2). It goes in rounds, so that a whole batch's candidates fill the lanes together:
// each round tries every untried neighbour of the best model so far, starting from that model's estimates.
#pragma once

#include <optional>
#include <vector>

#include "host/models/arima/design.hpp"
#include "kernels/fit/task.hpp"

namespace fleetcast {

struct ArimaCandidate {
  kernels::ArimaOrders shape;
  std::vector<kernels::Unknown> unknowns;
  Likelihood likelihood = {};

  std::vector<double> regression() const;
  std::vector<double> reflections() const;
};

class ArimaSearch {
 public:
  // `observations` are those that the search is made on.
  ArimaSearch(const ArimaDesign& design, const ArimaOptions& options, int observations);

  // Empty once the last round has brought no better model.
  std::vector<ArimaCandidate> next_round();

  void report(ArimaCandidate fitted);

  // Empty if the series is too short for any candidate.
  const std::optional<ArimaCandidate>& best() const { return best_; }

  int tried() const { return static_cast<int>(tried_.size()); }

 private:
  using Choice = std::array<int, kernels::kArimaParts + 1>;  // the orders, and then the regressors

  void propose(Choice choice, std::vector<ArimaCandidate>& round);

  const ArimaDesign* design_;
  Criterion criterion_;
  int observations_;
  Choice least_{};
  Choice most_{};
  std::vector<Choice> tried_;
  std::optional<ArimaCandidate> best_;
  bool best_is_sound_ = false;
  bool improved_ = false;
};

}  // namespace fleetcast
