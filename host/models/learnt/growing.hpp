// Grows a tree, a random forest (Breiman 2001) or boosted trees (Friedman 2001) through XGBoost.
//
// The losses' derivatives are computed here and rounded to a fixed grid. The library's sums of them are then
// exact, so the trees do not depend on how its threads share the rows.
#pragma once

#include <cstdint>
#include <functional>

#include "host/models/learnt/loss.hpp"
#include "host/models/learnt/xgboost.hpp"

namespace fleetcast::learnt {

// More would let a sum of derivatives round.
inline constexpr int kMostExamples = 1 << 24;

enum class Ensemble : std::uint8_t { tree, forest, boosting };

struct Growth {
  Ensemble ensemble = Ensemble::tree;
  Loss loss = Loss::squared;
  double power = 1.5;  // Tweedie's, between 1 and 2
  int trees = 1;
  int depth = 4;
  double leaf = 1;           // the least weight in a leaf
  double rate = 1;           // of boosting
  double feature_share = 1;  // that each split may choose from
  int bins = 256;
  std::uint64_t key = 0;  // of every random choice
  xgboost::Placement placement = {};

  // Whether the sum of the trees is the logarithm of the prediction.
  bool is_logarithmic() const { return ensemble == Ensemble::boosting && is_for_counts(loss); }
};

// Gets the share of the trees that are grown.
using OnTree = std::function<void(double)>;

// A trial of boosting on the training rows.
struct Trial {
  int trees = 0;                    // where the loss on the validation rows was least
  std::vector<double> predictions;  // of those rows, there
};

class Grower {
 public:
  // `data` has at least one row, and must outlive it.
  Grower(const Dataset& data, const Growth& growth);

  // On the first `rows` rows.
  Trees grow(std::size_t rows, int trees, const OnTree& on_tree = {}) const;

  // Stops after `patience` trees that bring no gain.
  Trial try_boosting(int patience, const OnTree& on_tree = {}) const;

 private:
  xgboost::Booster new_booster(int trees) const;
  Trees average(std::size_t rows, int trees, const OnTree& on_tree) const;
  double start_of(std::size_t rows) const;

  // Calls `goes_on` with the sums of each row, first before any tree, until it says no.
  xgboost::Booster boost(std::size_t rows, double start,
                         const std::function<bool(int, std::span<const float>)>& goes_on) const;

  const Dataset& data_;
  Growth growth_;
  xgboost::Matrix matrix_;
};

// About the bytes that a Grower holds beside its data.
std::uint64_t growing_bytes(const Growth& growth, std::uint64_t rows, std::uint64_t width);

}  // namespace fleetcast::learnt
