// Fits a classifier of events, and tests the whole procedure, search included, on series that it never saw.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "host/analysis/events/options.hpp"
#include "host/analysis/events/sample.hpp"

namespace fleetcast::events {

struct Trained {
  Classifier classifier;  // from all examples

  // For each example, from a search and a regression on the other folds alone (nested cross-validation).
  std::vector<double> held_out;
};

// Each class has at least as many examples as there are folds, and at least three. `on_search` is called
// after each of the folds + 1 searches.
Trained train(const Occurrences& occurrences, std::span<const Example> examples, const Search& options,
              std::uint64_t seed, const std::function<void()>& on_search);

}  // namespace fleetcast::events
