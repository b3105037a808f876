// Labelled series, dealt into folds, and what a set of words is worth on them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/analysis/events/classifier.hpp"
#include "host/analysis/events/words.hpp"

namespace fleetcast::events {

struct Example {
  std::size_t series;  // in the Occurrences
  bool is_event;
};

// Immutable, and used from many threads at once. It reads no series but its own.
class Sample {
 public:
  // `examples` are in a random order. Each class is spread evenly over the folds.
  Sample(const Occurrences& occurrences, std::span<const Example> examples, int folds);

  // The examples of one fold, and those of all the others.
  std::span<const Example> inside(int fold) const;
  std::vector<Example> outside(int fold) const;

  // The squared correlations of the word's two features with the label: a quick guide to its worth.
  double promise_of(Word word) const;

  // The mean AUC of each fold under a regression fitted to the others.
  double cross_validated_auc(std::span<const Word> words) const;

  // The regression on all examples.
  Classifier fit(std::span<const Word> words) const;

 private:
  struct Scale {
    double mean;
    double deviation;
  };

  // [feature][example], standardised, and the scale of each.
  std::vector<double> features_of(std::span<const Word> words, std::vector<Scale>& scales) const;

  const Occurrences& occurrences_;
  std::vector<Example> examples_;  // fold by fold
  std::vector<std::uint8_t> labels_;
  std::vector<std::size_t> starts_;  // of each fold, and the end
};

}  // namespace fleetcast::events
