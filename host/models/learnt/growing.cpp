#include "host/models/learnt/growing.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/random.hpp"

namespace fleetcast::learnt {
namespace {

// kMostExamples multiples of 2^-18 up to 2^10 add up within the 53 bits of a double.
constexpr double kGrid = 1 << 18;
constexpr double kLargestDerivative = 1 << 10;

// The absolute loss is rounded off within this of zero, in the targets' units, so that it has a curvature.
constexpr double kCorner = 0.25;

// Of a mean whose logarithm is taken.
constexpr double kLeastMean = 1e-6;

constexpr std::size_t kRowsInTask = 1 << 14;

float on_grid(double derivative) {
  const double steps = std::clamp(derivative, -kLargestDerivative, kLargestDerivative) * kGrid;
  return static_cast<float>(
      static_cast<double>(static_cast<std::int64_t>(steps + std::copysign(0.5, steps))) / kGrid);
}

struct Slope {
  double loss;
  double gradient;
  double curvature;
};

// The counts' losses are negative log-likelihoods with a logarithmic link (Jorgensen 1987).
Slope slope_at(const Growth& growth, double sum, double target) {
  const double miss = sum - target;
  if (growth.loss == Loss::squared) {
    return {miss * miss / 2, miss, 1};
  }
  if (growth.loss == Loss::absolute) {
    const double size = std::sqrt(miss * miss + kCorner * kCorner);
    return {size, miss / size, 1 / size};  // of the parabola that lies above it, so no step overshoots
  }
  if (growth.loss == Loss::poisson) {
    const double mean = std::exp(sum);
    return {mean - target * sum, mean - target, mean};
  }
  const double p = growth.power;
  const double pull = target > 0 ? target * std::exp((1 - p) * sum) : 0;
  const double push = std::exp((2 - p) * sum);
  return {push / (2 - p) - pull / (1 - p), push - pull, (2 - p) * push - (1 - p) * pull};
}

// Isolated, or this thread might take up another booster meanwhile, and disturb the library's random state.
template <class Work>
void for_each_row(std::size_t rows, Work work) {
  const auto run = [&](std::size_t first) {
    for (std::size_t row = first; row < std::min(first + kRowsInTask, rows); ++row) {
      work(row);
    }
  };
  if (rows <= kRowsInTask) {
    return run(0);
  }
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, rows, kRowsInTask, run); });
}

struct Weighted {
  std::int32_t leaf;
  float value;
  float weight;

  auto operator<=>(const Weighted&) const = default;
};

// `items` ascend.
float median_of(std::span<const Weighted> items) {
  double above = 0;
  for (const Weighted& item : items) {
    above += item.weight;
  }
  double below = 0;
  return std::ranges::find_if(items.first(items.size() - 1),
                              [&](const Weighted& item) {
                                below += item.weight;
                                return 2 * below >= above;
                              })
      ->value;
}

// Each tree of an average has a random stream of its own, so that its weights can be drawn again.
std::vector<float> weights_for(const Dataset& data, const Growth& growth, std::size_t rows, int tree) {
  std::vector<float> weights(data.rows());
  if (growth.ensemble == Ensemble::tree) {
    std::copy_n(data.weights.begin(), rows, weights.begin());
    return weights;
  }
  Random random(growth.key, std::to_string(tree));
  for (std::size_t draw = 0; draw < rows; ++draw) {
    const auto row = static_cast<std::size_t>(random.uniform(0, static_cast<double>(rows)));
    weights[row] += data.weights[row];
  }
  return weights;
}

// The splits were chosen on the targets' signs, whose means say nothing about their size.
void put_medians_in_leaves(const Dataset& data, const Growth& growth, std::size_t rows, Trees& trees) {
  tbb::parallel_for(std::size_t{0}, trees.size(), [&](std::size_t tree) {
    const std::vector<std::int32_t> leaves =
        trees.leaves_of(tree, std::span(data.inputs).first(rows * data.width));
    const std::vector<float> weights = weights_for(data, growth, rows, static_cast<int>(tree));
    std::vector<Weighted> items(rows);
    for (std::size_t row = 0; row < rows; ++row) {
      items[row] = {leaves[row], data.targets[row], weights[row]};
    }
    std::ranges::sort(items);
    for (auto first = items.begin(); first != items.end();) {
      const auto end = std::ranges::upper_bound(first, items.end(), first->leaf, {}, &Weighted::leaf);
      trees.leaf(first->leaf) =
          static_cast<float>((median_of({first, end}) - trees.base) / static_cast<double>(trees.size()));
      first = end;
    }
  });
}

}  // namespace

Grower::Grower(const Dataset& data, const Growth& growth)
    : data_(data), growth_(growth), matrix_(data, growth.bins, growth.placement) {}

xgboost::Booster Grower::new_booster(int trees) const {
  const bool boosts = growth_.ensemble == Ensemble::boosting;
  const auto text = [](auto number) { return fmt::format("{}", number); };
  return {matrix_,
          {{"eta", text(boosts ? growth_.rate : 1.0 / trees)},
           {"lambda", boosts ? "1" : "0"},
           {"max_delta_step", growth_.is_logarithmic() ? "1" : "0"},
           {"max_depth", text(growth_.depth)},
           {"min_child_weight", text(growth_.leaf)},
           {"colsample_bynode", text(growth_.feature_share)},
           {"seed", text(growth_.key % INT32_MAX)}}};
}

// The best constant.
double Grower::start_of(std::size_t rows) const {
  if (growth_.loss == Loss::absolute) {
    std::vector<Weighted> items(rows);
    for (std::size_t row = 0; row < rows; ++row) {
      items[row] = {0, data_.targets[row], data_.weights[row]};
    }
    std::ranges::sort(items);
    return median_of(items);
  }
  double sum = 0;
  double weight = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    sum += static_cast<double>(data_.weights[row]) * data_.targets[row];
    weight += data_.weights[row];
  }
  const double mean = weight > 0 ? sum / weight : 0;
  return growth_.is_logarithmic() ? std::log(std::max(mean, kLeastMean)) : mean;
}

// A leaf's weighted mean is also its most likely Poisson or Tweedie mean, so those need nothing of their own.
Trees Grower::average(std::size_t rows, int trees, const OnTree& on_tree) const {
  const double start = start_of(rows);
  xgboost::Booster booster = new_booster(trees);
  std::vector<float> gradients(data_.rows());
  for (int tree = 0; tree < trees; ++tree) {
    std::vector<float> weights = weights_for(data_, growth_, rows, tree);
    for_each_row(rows, [&](std::size_t row) {
      const double miss = start - data_.targets[row];
      const double pull = growth_.loss == Loss::absolute && miss != 0 ? std::copysign(1.0, miss) : miss;
      gradients[row] = on_grid(weights[row] * pull);
      weights[row] = on_grid(weights[row]);
    });
    booster.grow(gradients, weights);
    if (on_tree) {
      on_tree((tree + 1.0) / trees);
    }
  }

  Trees grown = booster.trees();
  grown.base = start;
  if (growth_.loss == Loss::absolute) {
    put_medians_in_leaves(data_, growth_, rows, grown);
  }
  return grown;
}

xgboost::Booster Grower::boost(std::size_t rows, double start,
                               const std::function<bool(int, std::span<const float>)>& goes_on) const {
  xgboost::Booster booster = new_booster(1);
  const std::vector<float> zeros(data_.rows());
  std::vector<float> gradients = zeros;
  std::vector<float> curvatures = zeros;
  std::span<const float> sums = zeros;
  for (int trees = 0; goes_on(trees, sums); ++trees) {
    for_each_row(rows, [&](std::size_t row) {
      const Slope slope = slope_at(growth_, start + sums[row], data_.targets[row]);
      gradients[row] = on_grid(data_.weights[row] * slope.gradient);
      curvatures[row] = on_grid(data_.weights[row] * slope.curvature);
    });
    booster.grow(gradients, curvatures);
    sums = booster.sums();
  }
  return booster;
}

Trees Grower::grow(std::size_t rows, int trees, const OnTree& on_tree) const {
  if (growth_.ensemble != Ensemble::boosting) {
    return average(rows, trees, on_tree);
  }
  const double start = start_of(rows);
  const auto goes_on = [&](int grown, std::span<const float> /*sums*/) {
    if (on_tree) {
      on_tree(static_cast<double>(grown) / trees);
    }
    return grown < trees;
  };
  Trees grown = trees > 0 ? boost(rows, start, goes_on).trees() : Trees(data_.width);
  grown.base = start;
  return grown;
}

Trial Grower::try_boosting(int patience, const OnTree& on_tree) const {
  const double start = start_of(data_.training);
  Trial best;
  double least = HUGE_VAL;
  std::vector<double> losses(data_.rows() - data_.training);
  boost(data_.training, start, [&](int trees, std::span<const float> sums) {
    for_each_row(losses.size(), [&](std::size_t held) {
      const std::size_t row = data_.training + held;
      losses[held] = data_.weights[row] * slope_at(growth_, start + sums[row], data_.targets[row]).loss;
    });
    if (const double loss = std::accumulate(losses.begin(), losses.end(), 0.0); loss < least) {
      least = loss;
      best.trees = trees;
      best.predictions.assign(sums.end() - std::ssize(losses), sums.end());
    }
    if (on_tree) {
      on_tree(static_cast<double>(trees) / growth_.trees);
    }
    return trees < growth_.trees && trees - best.trees < patience;
  });

  for (double& prediction : best.predictions) {
    prediction = growth_.is_logarithmic() ? std::exp(start + prediction) : start + prediction;
  }
  return best;
}

std::uint64_t growing_bytes(const Growth& growth, std::uint64_t rows, std::uint64_t width) {
  constexpr std::uint64_t kBytesForCell = 4;    // its bin, by row and by column
  constexpr std::uint64_t kBytesForRow = 80;    // derivatives, sums and the partition
  constexpr std::uint64_t kBytesForBin = 32;    // in a node's histogram, and a thread's
  constexpr std::uint64_t kBytesForNode = 400;  // while the trees are exported
  const std::uint64_t nodes =
      std::min(std::uint64_t{2} << growth.depth,
               static_cast<std::uint64_t>(static_cast<double>(rows) / growth.leaf) + 1);
  return rows * (width * kBytesForCell + kBytesForRow) + nodes * width * growth.bins * kBytesForBin / 2 +
         nodes * growth.trees * kBytesForNode;
}

}  // namespace fleetcast::learnt
