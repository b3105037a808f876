#include "host/analysis/events/sample.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/direction/probabilities.hpp"
#include "host/analysis/events/logistic.hpp"
#include "host/analysis/standard_scale.hpp"
#include "host/analysis/sums.hpp"

namespace fleetcast::events {
namespace {

// In log likelihood. The first is enough to rank examples, and the second fixes about six digits.
constexpr double kRoughFit = 0.01;
constexpr double kCloseFit = 1e-11;

// Changes that differ by less than this share of their size differ by the rounding of the values.
constexpr double kLeastSpread = 1e-9;

}  // namespace

Sample::Sample(const Occurrences& occurrences, std::span<const Example> examples, int folds)
    : occurrences_(occurrences), starts_(folds + 1) {
  std::vector<Example> deck(examples.begin(), examples.end());
  std::ranges::stable_partition(deck, &Example::is_event);
  for (int fold = 0; fold < folds; ++fold) {
    for (std::size_t i = fold; i < deck.size(); i += folds) {
      examples_.push_back(deck[i]);
      labels_.push_back(deck[i].is_event ? 1 : 0);
    }
    starts_[fold + 1] = examples_.size();
  }
}

std::span<const Example> Sample::inside(int fold) const {
  return std::span(examples_).subspan(starts_[fold], starts_[fold + 1] - starts_[fold]);
}

std::vector<Example> Sample::outside(int fold) const {
  std::vector<Example> others = examples_;
  others.erase(others.begin() + starts_[fold], others.begin() + starts_[fold + 1]);
  return others;
}

std::vector<double> Sample::features_of(std::span<const Word> words, std::vector<Scale>& scales) const {
  const std::size_t rows = examples_.size();
  std::vector<double> features(2 * words.size() * rows);
  for (std::size_t w = 0; w < words.size(); ++w) {
    const std::span<const double> changes = occurrences_.changes(words[w]);
    for (std::size_t row = 0; row < rows; ++row) {
      const double change = changes[examples_[row].series];
      features[2 * w * rows + row] = std::isnan(change) ? 0 : 1;
      features[(2 * w + 1) * rows + row] = std::isnan(change) ? 0 : change;
    }
  }

  scales.resize(2 * words.size());
  for (std::size_t f = 0; f < scales.size(); ++f) {
    const std::span<double> column = std::span(features).subspan(f * rows, rows);
    const StandardScale scale(column);
    std::ranges::for_each(column, [&](double& value) { value = scale.standard(value); });
    const double first = column[0];
    remove_mean(column);
    const double mean = scale.centre + (first - column[0]) * scale.unit;
    const double deviation = std::sqrt(dot(column, column) / static_cast<double>(rows));
    const bool varies = deviation * scale.unit > kLeastSpread * std::abs(mean);
    std::ranges::for_each(column, [by = varies ? 1 / deviation : 0](double& value) { value *= by; });
    scales[f] = {mean, varies ? deviation * scale.unit : 1};
  }
  return features;
}

double Sample::promise_of(Word word) const {
  std::vector<Scale> scales;
  const std::vector<double> features = features_of({&word, 1}, scales);
  double occurs = 0;
  double change = 0;
  for (std::size_t row = 0; row < labels_.size(); ++row) {
    occurs += labels_[row] * features[row];
    change += labels_[row] * features[labels_.size() + row];
  }
  return occurs * occurs + change * change;
}

double Sample::cross_validated_auc(std::span<const Word> words) const {
  std::vector<Scale> scales;
  const std::vector<double> features = features_of(words, scales);
  Logistic regression(features, labels_);
  double sum = 0;
  int scored = 0;
  for (std::size_t fold = 0; fold + 1 < starts_.size(); ++fold) {
    const std::size_t first = starts_[fold];
    const std::size_t size = starts_[fold + 1] - first;
    regression.fit(first, first + size, kRoughFit);
    const double auc = direction::area_under_curve(regression.log_odds().subspan(first, size),
                                                   std::span(labels_).subspan(first, size));
    sum += std::isnan(auc) ? 0 : auc;
    scored += std::isnan(auc) ? 0 : 1;
  }
  return sum / scored;
}

Classifier Sample::fit(std::span<const Word> words) const {
  std::vector<Scale> scales;
  const std::vector<double> features = features_of(words, scales);
  Logistic regression(features, labels_);
  regression.fit(0, 0, kCloseFit);

  Classifier classifier;
  classifier.constant = regression.coefficients()[0];
  classifier.terms.resize(words.size());
  for (std::size_t f = 0; f < scales.size(); ++f) {
    const double slope = regression.coefficients()[f + 1] / scales[f].deviation;
    Term& term = classifier.terms[f / 2];
    term.word = words[f / 2];
    (f % 2 == 0 ? term.occurs : term.change) = std::isfinite(slope) ? slope : 0;
    classifier.constant -= std::isfinite(slope) ? slope * scales[f].mean : 0;
  }
  return classifier;
}

}  // namespace fleetcast::events
