// The sample that a first pass learns from: the series whose ids hash lowest, as many as two caps allow. It
// depends neither on the order in which they are offered nor on --memory.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "host/core/random.hpp"
#include "host/engine/filled.hpp"
#include "host/models/learner.hpp"

namespace fleetcast {

struct SampleCaps {
  std::size_t series = std::size_t{1} << 15;
  std::size_t numbers = kUsualSample;  // values and factors

  // Of one series, so that a few long ones cannot crowd out the rest. It stops growing with `numbers`, so
  // that the usual sample is the start of any larger one.
  std::size_t numbers_of_series() const { return std::min(numbers, kUsualSample) / 16; }
};

// The end of a stretch that a sample keeps, as a series of its own. Empty if it has no observed value.
inline Stretch sampled_part(Stretch stretch, const SampleCaps& caps = {}) {
  const std::size_t most = caps.numbers_of_series() / (1 + stretch.factors.size());
  std::size_t first = stretch.values.size() - std::min(stretch.values.size(), most);
  while (first < stretch.values.size() && std::isnan(stretch.values[first])) {
    ++first;
  }
  stretch.timeline.start = stretch.timeline.time_at(static_cast<std::int64_t>(first));
  stretch.values = stretch.values.subspan(first);
  for (std::span<const double>& factor : stretch.factors) {
    factor = factor.subspan(first);
  }
  return stretch;
}

inline Series copy_of(const Stretch& stretch) {
  Series series{
      std::string(stretch.id), stretch.timeline, {stretch.values.begin(), stretch.values.end()}, {}, 0, ""};
  for (const std::span<const double> factor : stretch.factors) {
    series.factors.emplace_back(factor.begin(), factor.end());
  }
  series.statics.assign(stretch.statics.begin(), stretch.statics.end());
  return series;
}

// Keeps an `Item` for each series in the sample.
template <class Item>
class PanelSample {
 public:
  explicit PanelSample(std::uint64_t seed, const SampleCaps& caps = {}) : seed_(seed), caps_(caps) {}

  // False for a series that need not be offered.
  bool may_take(std::string_view id) const { return !bar_ || key_of(id) < *bar_; }

  // `part` comes from sampled_part.
  void offer(const Stretch& part, Item item) {
    if (part.values.empty() || !may_take(part.id)) {
      return;
    }
    const std::size_t numbers = part.values.size() * (1 + part.factors.size());
    kept_.emplace(key_of(part.id), Kept{std::move(item), numbers});
    numbers_ += numbers;
    while (kept_.size() > caps_.series || numbers_ > caps_.numbers) {
      const auto last = kept_.extract(std::prev(kept_.end()));
      numbers_ -= last.mapped().numbers;
      bar_ = last.key();
    }
  }

  std::size_t numbers() const { return numbers_; }

  // The hash from which on no series is taken; empty while all are.
  std::optional<std::uint64_t> bar() const { return bar_ ? std::optional(bar_->first) : std::nullopt; }

  // In the order of their hashes.
  std::vector<Item> take() {
    std::vector<Item> items;
    items.reserve(kept_.size());
    for (auto& [key, kept] : kept_) {
      items.push_back(std::move(kept.item));
    }
    kept_.clear();
    return items;
  }

 private:
  using Key = std::pair<std::uint64_t, std::string>;

  struct Kept {
    Item item;
    std::size_t numbers;
  };

  Key key_of(std::string_view id) const { return {stream_key(seed_, id), std::string(id)}; }

  std::uint64_t seed_;
  SampleCaps caps_;
  std::multimap<Key, Kept> kept_;
  std::optional<Key> bar_;  // the lowest that was dropped: nothing after it may come in, however short
  std::size_t numbers_ = 0;
};

// The same sample, of a panel in memory.
inline std::vector<Stretch> sample_of(std::span<const Stretch> panel, std::uint64_t seed,
                                      const SampleCaps& caps = {}) {
  std::vector<std::tuple<std::uint64_t, std::string_view, std::size_t>> order(panel.size());
  for (std::size_t i = 0; i < panel.size(); ++i) {
    order[i] = {stream_key(seed, panel[i].id), panel[i].id, i};
  }
  std::ranges::sort(order);

  std::vector<Stretch> sample;
  std::size_t numbers = 0;
  for (const auto& [hash, id, index] : order) {
    Stretch part = sampled_part(panel[index], caps);
    numbers += part.values.size() * (1 + part.factors.size());
    if (sample.size() == caps.series || numbers > caps.numbers) {
      break;
    }
    if (!part.values.empty()) {
      sample.push_back(std::move(part));
    }
  }
  return sample;
}

}  // namespace fleetcast
