// Chooses a layout: the windows, the anchor, and the features beyond those that every model gets.

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/models/learnt/layout.hpp"

namespace fleetcast::learnt {
namespace {

using features::Feature;
using features::Source;

// Enough to tell the anchors apart.
constexpr std::size_t kJudgingSeries = 1000;
constexpr std::int64_t kJudgingRows = 256;

// A series without a season is averaged as if it had this one.
constexpr std::int64_t kPlainSeason = 3;
constexpr std::int64_t kRecentSeasons = 4;
constexpr std::int64_t kRememberedSeasons = 24;

// The seasons above 1 that at least a fifth of the series have, with the commonest main one first.
std::vector<int> common_seasons(std::span<const History> sample) {
  std::map<int, std::size_t> counts;
  std::map<int, std::size_t> as_main;
  for (const History& history : sample) {
    as_main[history.season()] += history.season() > 1 ? 1 : 0;
    for (const int season : history.seasons) {
      ++counts[season];
    }
  }
  std::vector<int> seasons;
  for (const auto& [season, count] : counts) {
    if (season > 1 && 5 * count >= sample.size()) {
      seasons.push_back(season);
    }
  }
  std::ranges::stable_sort(seasons, std::greater{}, [&](int season) { return as_main[season]; });
  return seasons;
}

std::int64_t median_length(std::span<const History> sample) {
  std::vector<std::int64_t> lengths(sample.size());
  std::ranges::transform(sample, lengths.begin(),
                         [](const History& each) { return std::ssize(each.values); });
  std::ranges::nth_element(lengths, lengths.begin() + std::ssize(lengths) / 2);
  return lengths[lengths.size() / 2];
}

// Each season's shape over its last cycle, and over more of them while the series are that long.
std::vector<Feature> seasonal_features(std::span<const int> seasons, std::int64_t length, bool for_counts) {
  std::vector<Feature> shapes;
  for (const int season : seasons) {
    for (const std::int64_t cycles : {1, 4, 16}) {
      if ((cycles / 2 + 2) * season <= length && cycles * season <= features::kLongestReach) {
        const auto period = static_cast<double>(season);
        shapes.push_back({for_counts ? Source::excess : Source::seasonal, cycles, 0, period});
        if (!for_counts && cycles > 1) {
          shapes.push_back({Source::carried, cycles, 0, period});
        }
      }
    }
  }
  return shapes;
}

// The root mean squared error of a naive forecast over the last two thirds, with the steps ahead in turn.
double error_of(const Feature& naive, const features::Builder& builder, const History& history,
                std::int64_t steps) {
  const features::Frame frame{history.timeline, 0, history.values, {}, {}};
  const std::int64_t length = std::ssize(history.values);
  const std::int64_t first = std::max<std::int64_t>(length / 3, 1);
  const std::int64_t rows = std::min(kJudgingRows, (length - first) * steps);
  double squares = 0;
  for (std::int64_t row = 0; row < rows; ++row) {
    constexpr double kGoldenShare = 0.6180339887498949;  // spreads them, whatever the season
    const double share = std::fmod(static_cast<double>(row) * kGoldenShare, 1.0);
    const std::int64_t step = first + row * (length - first) / rows;
    const std::int64_t ahead =
        std::min(1 + static_cast<std::int64_t>(share * static_cast<double>(steps)), step);
    const double forecast = builder.at(naive, frame, {step, ahead});
    const double miss =
        history.values[step] - (std::isnan(forecast) ? history.values[step - ahead] : forecast);
    squares += miss * miss;
  }
  return std::sqrt(squares / static_cast<double>(rows));
}

// Each series' errors count as shares of their sum, so that all series count alike.
Feature best_anchor(std::span<const Feature> candidates, const features::Builder& builder,
                    std::span<const History> sample, std::int64_t steps) {
  std::vector<double> totals(candidates.size());
  std::vector<double> errors(candidates.size());
  for (const History& history : sample.first(std::min(sample.size(), kJudgingSeries))) {
    double sum = 0;
    for (std::size_t c = 0; c < candidates.size(); ++c) {
      sum += errors[c] = error_of(candidates[c], builder, history, steps);
    }
    for (std::size_t c = 0; c < candidates.size() && std::isnormal(sum); ++c) {
      totals[c] += errors[c] / sum;
    }
  }
  return candidates[std::ranges::min_element(totals) - totals.begin()];
}

void add_new(std::vector<Feature>& features, std::span<const Feature> more) {
  for (const Feature& feature : more) {
    if (std::ranges::count(features, feature) == 0) {
      features.push_back(feature);
    }
  }
}

std::vector<std::string> static_texts_of(std::span<const Feature> features, std::span<const History> sample) {
  std::set<std::int64_t> columns;
  for (const Feature& feature : features) {
    if (feature.source == Source::constant) {
      columns.insert(feature.column);
    }
  }
  std::set<std::string> texts;
  for (const History& history : sample) {
    for (const std::int64_t column : columns) {
      texts.insert(column < std::ssize(history.statics) ? history.statics[column] : "");
    }
  }
  return {texts.begin(), texts.end()};
}

}  // namespace

Layout choose_layout(const LayoutChoice& choice, const Setup& setup, const features::Builder& builder,
                     std::span<const History> sample) {
  const std::vector<int> seasons = common_seasons(sample);
  const std::int64_t season = seasons.empty() ? kPlainSeason : seasons.front();
  const std::int64_t length = median_length(sample);

  Layout layout;
  layout.loss = choice.loss;
  layout.steps = std::clamp<std::int64_t>(length / 2, 1, setup.horizon);
  layout.recent = std::min<std::int64_t>(kRecentSeasons * season, features::kLongestReach);
  layout.memory = std::min<std::int64_t>(kRememberedSeasons * season, features::kLongestReach);
  if (!choice.is_global) {
    const History& history = sample.front();
    layout.unit = builder.at({Source::movement, length}, features::Frame::of(history), {length});
  }

  const std::vector<Feature> shapes = seasonal_features(seasons, length, is_for_counts(choice.loss));
  std::vector<Feature> anchors = {
      {Source::mean, season}, {Source::mean, layout.recent}, {Source::mean, layout.memory}};
  if (!is_for_counts(choice.loss)) {
    anchors.push_back({Source::lag, 1});
    add_new(anchors, shapes);
  }
  layout.anchor = best_anchor(anchors, builder, sample, layout.steps);

  layout.features = features::plan(choice.options, setup, choice.encoding, sample);
  if (!choice.options.lags) {
    add_new(layout.features, shapes);
  }
  // In one series with a trend, the distance from the long mean only tells the time, and leaves its range.
  if (!choice.options.rolling && (choice.is_global || layout.anchor.source == Source::mean)) {
    add_new(layout.features, {{{Source::mean, layout.memory}}});
  }
  if (!choice.options.rolling) {
    add_new(layout.features, {{{Source::movement, layout.recent}}});
  }
  if (!choice.options.rolling && is_for_counts(choice.loss)) {
    add_new(layout.features, {{{Source::mean, (layout.recent + layout.memory) / 3},
                               {Source::movement, layout.memory},
                               {Source::idle, layout.memory}}});
  }
  if (!is_for_counts(choice.loss)) {
    std::erase(layout.features, layout.anchor);  // it would be 0 throughout
  }
  layout.features.push_back({Source::ahead});
  layout.static_texts = static_texts_of(layout.features, sample);

  for (const std::size_t factor : choice.options.factors) {
    if (!setup.labels.contains(setup.factors[factor])) {
      layout.changes.push_back({.source = Source::factor, .column = static_cast<std::int64_t>(factor)});
    }
  }
  return layout;
}

}  // namespace fleetcast::learnt
