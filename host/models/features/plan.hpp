// Which features a model gets, from its options and the series that it is fitted to.
#pragma once

#include <span>
#include <vector>

#include "host/models/features/options.hpp"

namespace fleetcast::features {

// How kinds (weekdays, labels, stores) are put to a model.
enum class Encoding {
  indicators,  // a column for each kind, for sums and distances
  ranks,       // one column, for trees
};

// The most kinds of one text column that get an indicator: the commonest.
inline constexpr std::size_t kMostIndicators = 64;

// `sample` is one series, or those that one model is to serve; it has at least one. Static columns are
// features only if they differ within it. The order is from the plainest feature to the most derived.
std::vector<Feature> plan(const Options& options, const Setup& setup, Encoding encoding,
                          std::span<const History> sample);

// Replaces each quantity by its images under the functions.
std::vector<Feature> generate(std::vector<Feature> features, std::span<const Function> functions);

// Those of the parts of a plan that a model with a layout of its own needs.
std::vector<Feature> holiday_features(const Setup& setup, int around, Encoding encoding,
                                      std::span<const History> sample);
std::vector<Feature> factor_features(const Setup& setup, std::size_t factor, Encoding encoding,
                                     std::span<const History> sample);

}  // namespace fleetcast::features
