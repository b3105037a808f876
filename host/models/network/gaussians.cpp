#include "host/models/network/gaussians.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/models/network/least_squares.hpp"

namespace fleetcast {
namespace {

// The start need not see every example of a long series, since the training does.
constexpr std::int64_t kMostExamples = 2048;
constexpr int kMostRounds = 10;
constexpr std::int32_t kRowsAtOnce = 48;

// Wide units overlap, and on few examples would otherwise cancel each other with huge weights.
constexpr double kRidge = 2;

// [example][column] for evenly spaced training examples, with 0 for an unknown target.
std::vector<float> rows_of(const kernels::Examples& examples, std::span<const kernels::Segment> segments) {
  const std::int64_t all = std::ssize(examples.training);
  const std::int64_t count = std::min(all, kMostExamples);
  std::vector<float> rows;
  for (std::int64_t row = 0; row < count; ++row) {
    const std::int64_t time = examples.training[row * all / count];
    for (const kernels::Segment& segment : segments) {
      const float anchor = segment.anchor == kernels::kNowhere ? 0 : examples.values[segment.anchor + time];
      const float* first = &examples.values[segment.first + time * segment.stride];
      rows.resize(rows.size() + segment.count);
      std::transform(first, first + segment.count, rows.end() - segment.count,
                     [&](float value) { return std::isnan(value) ? 0 : value - anchor; });
    }
  }
  return rows;
}

class Clusters {
 public:
  // Centres start at examples that are spread over time by the golden ratio, which no season is in step with.
  Clusters(kernels::SimdLevel level, const kernels::TrainingJob& job)
      : level_(level),
        layer_{job.architecture.inputs, {job.architecture.layers.front()}},
        inputs_(layer_.inputs),
        units_(layer_.layers.front().units),
        rows_(rows_of(job.examples, job.examples.inputs)),
        count_(std::ssize(rows_) / inputs_),
        weights_(layer_.weights()) {
    for (std::int64_t unit = 0; unit < units_; ++unit) {
      const double share = std::fmod(0.5 + 0.6180339887498949 * static_cast<double>(unit), 1.0);
      place(unit, &rows_[static_cast<std::int64_t>(share * static_cast<double>(count_)) * inputs_], 1);
    }
    std::fill(weights_.end() - units_, weights_.end(), static_cast<float>(-std::log(mean_square_distance())));
  }

  // Lloyd's rounds. The widths are all alike, so the nearest centre is the one that responds most.
  void settle() {
    std::vector<std::int64_t> owners(count_, -1);
    std::vector<float> sums(units_ * inputs_);
    for (int round = 0; round < kMostRounds; ++round) {
      const std::vector<float> all = responses();
      std::vector<float> sizes(units_);
      std::ranges::fill(sums, 0);
      bool has_moved = false;
      for (std::int64_t row = 0; row < count_; ++row) {
        const auto own = std::span(all).subspan(row * units_, units_);
        const std::int64_t unit = std::ranges::max_element(own) - own.begin();
        has_moved = std::exchange(owners[row], unit) != unit || has_moved;
        ++sizes[unit];
        float* sum = &sums[unit * inputs_];
        std::transform(sum, sum + inputs_, &rows_[row * inputs_], sum, std::plus{});
      }
      if (!has_moved) {
        return;
      }
      for (std::int64_t unit = 0; unit < units_; ++unit) {
        if (sizes[unit] > 0) {
          place(unit, &sums[unit * inputs_], sizes[unit]);
        }
      }
    }
  }

  // [example][unit]
  std::vector<float> responses() const {
    std::vector<float> outputs(count_ * units_);
    kernels::Evaluator(level_, layer_, weights_, kRowsAtOnce).apply(rows_, outputs);
    return outputs;
  }

  const std::vector<float>& weights() const { return weights_; }

 private:
  void place(std::int64_t unit, const float* sum, float size) {
    for (std::int64_t input = 0; input < inputs_; ++input) {
      weights_[input * units_ + unit] = sum[input] / size;
    }
  }

  // Between two examples, and at least a little. It is the square of every unit's first width.
  double mean_square_distance() const {
    std::vector<double> sums(inputs_);
    std::vector<double> squares(inputs_);
    for (std::int64_t row = 0; row < count_; ++row) {
      for (std::int64_t input = 0; input < inputs_; ++input) {
        const double value = rows_[row * inputs_ + input];
        sums[input] += value;
        squares[input] += value * value;
      }
    }
    double total = 0;
    for (std::int64_t input = 0; input < inputs_; ++input) {
      total += squares[input] - sums[input] * sums[input] / static_cast<double>(count_);
    }
    return std::max(2 * total / static_cast<double>(count_), 1e-2);
  }

  kernels::SimdLevel level_;
  kernels::Architecture layer_;
  std::int64_t inputs_;
  std::int64_t units_;
  std::vector<float> rows_;
  std::int64_t count_;
  std::vector<float> weights_;
};

}  // namespace

std::uint64_t bytes_to_start_gaussians(const kernels::Architecture& architecture) {
  if (architecture.layers.front().activation != kernels::Activation::gaussian) {
    return 0;
  }
  const std::int64_t units = architecture.layers.front().units;
  const std::int64_t outputs = architecture.layers.back().units;
  return kMostExamples * (architecture.inputs + 3 * (units + outputs)) * sizeof(float) +
         network::LeastSquares::bytes(units, outputs);
}

void start_gaussians(kernels::SimdLevel level, kernels::TrainingJob& job) {
  Clusters clusters(level, job);
  clusters.settle();

  const std::size_t units = job.architecture.layers.front().units;
  const std::size_t outputs = job.architecture.layers.back().units;
  const std::vector<float> responses = clusters.responses();
  const std::vector<float> known = rows_of(job.examples, job.examples.targets);
  const std::vector<double> inputs(responses.begin(), responses.end());
  const std::vector<double> targets(known.begin(), known.end());
  const std::size_t count = inputs.size() / units;

  network::LeastSquares squares(static_cast<std::int64_t>(units), static_cast<std::int64_t>(outputs));
  for (std::size_t row = 0; row < count; ++row) {
    squares.add(std::span(inputs).subspan(row * units, units),
                std::span(targets).subspan(row * outputs, outputs));
  }
  const std::vector<double> top = squares.solve(kRidge);
  job.weights = clusters.weights();
  job.weights.insert(job.weights.end(), top.begin(), top.end());
}

}  // namespace fleetcast
