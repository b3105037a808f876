#include "host/models/learnt/examples.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/core/random.hpp"

namespace fleetcast::learnt {
namespace {

constexpr std::int64_t kHeldShare = 6;  // one in so many steps

// A jump after a quiet stretch is thousands of movements, and would be all that a squared loss sees. Targets
// are cut to this many, and so many more for each step ahead, which leaves room for a trend.
constexpr double kFarthestTarget = 12;
constexpr double kFarthestForStep = 2;

// Counts are weighted by the inverse of their targets' variance, up to that of noise a third of the level.
constexpr double kLargestWeight = 9;
constexpr double kLargestRatio = 500;

constexpr std::size_t kMostErrors = 4000;  // at each step ahead

// The rows of one series, before they are filled.
struct Draw {
  std::vector<std::int32_t> origins;
  std::vector<std::int32_t> aheads;
  std::array<std::size_t, 2> counts{};  // of training and validation rows; later, where they go
};

bool is_held(const History& history, std::int64_t step) {
  return step >= std::ssize(history.values) - (std::ssize(history.values) + kHeldShare / 2) / kHeldShare;
}

// An origin's steps ahead are evenly spaced from a random start. `rate` is the rows for an origin.
Draw draw_rows(const History& history, const Layout& layout, double rate, std::uint64_t seed) {
  Random random(seed, history.id);
  Draw draw;
  const std::int64_t steps = layout.steps;
  const std::int64_t length = std::ssize(history.values);
  const double spacing = static_cast<double>(steps) / rate;

  // The earliest origins lack most features, and are unlike the one that matters.
  const std::int64_t first = std::max(kLeastPast, std::min(layout.recent / 2, length / 4));
  for (std::int64_t origin = first; origin < length; ++origin) {
    const auto last =
        static_cast<double>(history.is_filled(origin - 1) ? 0 : std::min(steps, length - origin));
    for (double offset = random.uniform(0, spacing); offset < last;
         offset += spacing) {  // NOLINT(*FloatLoopCounter)
      if (const std::int64_t step = origin + static_cast<std::int64_t>(offset); !history.is_filled(step)) {
        draw.origins.push_back(static_cast<std::int32_t>(origin));
        draw.aheads.push_back(static_cast<std::int32_t>(step - origin + 1));
        ++draw.counts[is_held(history, step) ? 1 : 0];
      }
    }
  }
  return draw;
}

class Filler {
 public:
  Filler(const Layout& layout, const features::Builder& builder, Examples& examples)
      : layout_(layout), builder_(builder), examples_(examples), data_(examples.data) {}

  void fill(const History& history, Draw& draw) const {
    const features::Frame frame = features::Frame::of(history);
    std::vector<std::int64_t> aheads;
    std::vector<float> inputs;
    std::vector<Gauge> gauges;
    for (std::size_t first = 0; first < draw.origins.size(); first += aheads.size()) {
      const std::int64_t origin = draw.origins[first];
      aheads.clear();
      for (std::size_t i = first; i < draw.origins.size() && draw.origins[i] == origin; ++i) {
        aheads.push_back(draw.aheads[i]);
      }
      inputs.resize(aheads.size() * data_.width);
      gauges.resize(aheads.size());
      layout_.fill(builder_, frame, origin, aheads, inputs, gauges);

      for (std::size_t i = 0; i < aheads.size(); ++i) {
        const std::int64_t step = origin + aheads[i] - 1;
        const std::size_t row = draw.counts[is_held(history, step) ? 1 : 0]++;
        std::copy_n(&inputs[i * data_.width], data_.width, &data_.inputs[row * data_.width]);
        put_target(row, history.values[step], gauges[i], aheads[i]);
      }
    }
  }

 private:
  // A row that has none keeps the weight 0.
  void put_target(std::size_t row, double value, const Gauge& gauge, std::int64_t ahead) const {
    const double target = (value - gauge.offset) / gauge.unit;
    if (!gauge.is_usable() || !std::isfinite(target)) {
      return;
    }
    const double size = std::min(gauge.unit / gauge.movement, kLargestRatio);
    const double farthest =
        layout_.unit > 0 ? 1e9 : kFarthestTarget + kFarthestForStep * static_cast<double>(ahead);
    const bool counts = is_for_counts(layout_.loss);
    data_.targets[row] = static_cast<float>(counts ? std::clamp(target, 0.0, kLargestRatio)
                                                   : std::clamp(target, -farthest, farthest));
    data_.weights[row] = static_cast<float>(std::min(size * size, kLargestWeight));
    if (row >= data_.training) {
      examples_.held[row - data_.training] = {static_cast<std::int32_t>(ahead), static_cast<float>(size)};
    }
  }

  const Layout& layout_;
  const features::Builder& builder_;
  Examples& examples_;
  Dataset& data_;
};

// Drops the rows without weight, and brings the mean weight of the rest to 1.
void compact(Examples& examples) {
  Dataset& data = examples.data;
  const double total = std::accumulate(data.weights.begin(), data.weights.end(), 0.0);
  const auto count = static_cast<double>(std::ssize(data.weights) - std::ranges::count(data.weights, 0.0F));
  std::size_t kept = 0;
  std::size_t held = 0;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    if (data.weights[row] == 0) {
      continue;
    }
    if (kept != row) {
      std::ranges::copy(data.row(row), &data.inputs[kept * data.width]);
    }
    data.targets[kept] = data.targets[row];
    data.weights[kept++] = static_cast<float>(data.weights[row] * count / total);
    if (row >= data.training) {
      examples.held[held++] = examples.held[row - data.training];
    }
  }
  data.inputs.resize(kept * data.width);
  data.targets.resize(kept);
  data.weights.resize(kept);
  data.training = kept - held;
  examples.held.resize(held);
}

}  // namespace

Examples draw_examples(const Layout& layout, const features::Builder& builder,
                       std::span<const History> sample, Quota quota, std::uint64_t seed) {
  double values = 0;
  for (const History& history : sample) {
    values += static_cast<double>(history.values.size());
  }
  const double rate = std::min(static_cast<double>(std::min(layout.steps, quota.for_value)),
                               static_cast<double>(quota.in_all) / values);
  std::vector<Draw> draws(sample.size());
  tbb::parallel_for(std::size_t{0}, sample.size(),
                    [&](std::size_t i) { draws[i] = draw_rows(sample[i], layout, rate, seed); });

  Examples examples;
  Dataset& data = examples.data;
  std::size_t rows = 0;
  for (const int part : {0, 1}) {
    data.training = rows;
    for (Draw& draw : draws) {
      const std::size_t count = std::exchange(draw.counts[part], rows);
      rows += count;
    }
  }
  data.width = layout.width();
  data.inputs.resize(rows * data.width);
  data.targets.resize(rows);
  data.weights.resize(rows);
  examples.held.resize(rows - data.training);

  const Filler filler(layout, builder, examples);
  tbb::parallel_for(std::size_t{0}, sample.size(), [&](std::size_t i) { filler.fill(sample[i], draws[i]); });
  compact(examples);
  return examples;
}

ErrorWidths Examples::widths(std::span<const double> predictions, std::int64_t steps) const {
  std::vector<std::size_t> counts(steps);
  std::vector<double> errors;  // [place][step]
  const std::size_t stride = predictions.size() / (kMostErrors * steps) + 1;
  for (std::size_t i = 0; i < predictions.size(); i += stride) {
    const std::size_t step = held[i].ahead - 1;
    const std::size_t place = counts[step]++;
    errors.resize(std::max(errors.size(), (place + 1) * steps), std::nan(""));
    errors[place * steps + step] = (predictions[i] - data.targets[data.training + i]) * held[i].size;
  }
  return {errors, static_cast<int>(steps)};
}

}  // namespace fleetcast::learnt
