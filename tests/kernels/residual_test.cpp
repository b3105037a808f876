// The residual network's products, gradients and training, on every back end.

#include <gmock/gmock.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <random>

#include "kernels/residual/cpu/dense.hpp"
#include "tests/support/back_ends.hpp"
#include "tests/support/residual_cases.hpp"
#include "tests/support/residual_oracle.hpp"

namespace fleetcast::testing {
namespace {

using namespace kernels::residual;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::IsNan;
using ::testing::Pointwise;
using Floats = std::vector<float>;

template <class Item>
Item* put(Dense& dense, const std::vector<Item>& items) {
  Item* array = dense.zeros<Item>(std::ssize(items));
  dense.write(array, items.data(), items.size() * sizeof(Item));
  return array;
}

template <class Item>
std::vector<Item> get(Dense& dense, const Item* array, std::int64_t count) {
  std::vector<Item> items(count);
  dense.read(items.data(), array, count * sizeof(Item));
  return items;
}

std::vector<std::vector<double>> rows_of(const Floats& numbers, int width) {
  std::vector<std::vector<double>> rows;
  for (auto row = numbers.begin(); row != numbers.end(); row += width) {
    rows.emplace_back(row, row + width);
  }
  return rows;
}

class Residual : public OnEveryBackEnd {
 protected:
  void with_dense(const std::function<void(Dense&)>& use) const {
    CpuDense cpu(context.simd);
    context.device ? context.device->with_dense(use) : use(cpu);
  }

  Floats noise(std::int64_t count, float reach = 1) {
    Floats numbers(count);
    std::ranges::generate(numbers, [&] { return std::uniform_real_distribution(-reach, reach)(random_); });
    return numbers;
  }

  // Each bit of `kind` turns on one of a product's options.
  void check_product(Dense& dense, std::int64_t rows, std::int64_t columns, std::int64_t depth, int kind) {
    const auto has = [&](int bit) { return (kind >> bit & 1) != 0; };
    const std::int64_t left_pitch = (has(0) ? rows : depth) + 1;
    const std::int64_t right_pitch = (has(1) ? depth : columns) + 2;
    const std::int64_t pitch = columns + 3;
    const Floats left = noise(left_pitch * (has(0) ? depth : rows));
    const Floats right = noise(right_pitch * (has(1) ? columns : depth));
    const Floats before = noise(rows * pitch);
    const Floats gate = noise(rows * pitch);
    const Floats bias = noise(columns);

    Product product{rows,
                    columns,
                    depth,
                    {put(dense, left), left_pitch, has(0)},
                    {put(dense, right), right_pitch, has(1)},
                    put(dense, before),
                    pitch};
    product.bias = has(2) ? put(dense, bias) : nullptr;
    product.addend = !has(3) ? nullptr : has(2) ? put(dense, before) : product.result;
    product.leak = has(4) ? 0.25F : 1;
    product.gate = has(5) ? put(dense, gate) : nullptr;
    product.right_sums = has(1) ? nullptr : put(dense, bias);
    dense.multiply(product);

    const Floats found = get(dense, product.result, rows * pitch);
    const Floats sums = has(1) ? Floats{} : get(dense, product.right_sums, columns);
    for (std::int64_t at = 0; at < rows * pitch; ++at) {
      const std::int64_t i = at / pitch;
      const std::int64_t j = at % pitch;
      if (j >= columns) {
        ASSERT_EQ(found[at], before[at]);
        continue;
      }
      double sum = (has(2) ? bias[j] : 0.0) + (has(3) ? before[at] : 0.0);
      double column_sum = 0;
      for (std::int64_t k = 0; k < depth; ++k) {
        const double entry = right[has(1) ? j * right_pitch + k : k * right_pitch + j];
        sum += entry * left[has(0) ? k * left_pitch + i : i * left_pitch + k];
        column_sum += entry;
      }
      ASSERT_NEAR(found[at], (has(5) ? gate[at] : sum) > 0 ? sum : sum * product.leak, 1e-4)
          << i << ", " << j;
      if (!has(1)) {
        ASSERT_NEAR(sums[j], column_sum, 1e-4) << j;
      }
    }
  }

 private:
  std::mt19937 random_{5};
};

TEST_P(Residual, ProductsAgreeWithNaiveOnesAtAwkwardSizes) {
  for (const auto [rows, columns, depth] : std::vector<std::array<int, 3>>{{1, 1, 1},
                                                                           {5, 7, 3},
                                                                           {6, 16, 4},
                                                                           {8, 32, 9},
                                                                           {13, 33, 31},
                                                                           {17, 15, 2},
                                                                           {3, 70, 33},
                                                                           {9, 34, 321},
                                                                           {2, 5, 700}}) {
    for (int kind = 0; kind < 64; kind += depth > 100 ? 7 : 1) {
      SCOPED_TRACE(::testing::Message() << rows << " x " << columns << " x " << depth << ", kind " << kind);
      with_dense(
          [&, r = rows, c = columns, d = depth](Dense& dense) { check_product(dense, r, c, d, kind); });
    }
  }
}

TEST_P(Residual, EveryGradientAgreesWithFiniteDifferences) {
  constexpr int kRows = 7;
  constexpr int kInputs = 5;
  constexpr int kOutputs = 3;
  for (const ResidualOracle& oracle :
       {ResidualOracle{kOutputs, 3, {6, 4}, 0, false}, ResidualOracle{kOutputs, 2, {17}, 0.125, true},
        ResidualOracle{kOutputs, 1, {3, 4, 5}, 0, true}}) {
    const Shape shape{{kInputs, kOutputs}, oracle.blocks, oracle.hidden, static_cast<float>(oracle.leak)};
    const Floats weights = noise(Layers(shape).weights, 0.7F);
    const Floats inputs = noise(std::int64_t{kRows} * kInputs);
    Floats targets = noise(std::int64_t{kRows} * kOutputs);
    targets[4] = NAN;
    targets[8] = 40;  // past the squared loss's bend

    Floats gradients;
    double total = 0;
    with_dense([&](Dense& dense) {
      Network network(dense, shape, kRows + 2);
      auto* tallies = dense.zeros<Tally>(kRows);
      float* found = put(dense, weights);
      dense.write(network.inputs(), inputs.data(), inputs.size() * sizeof(float));
      network.forward(put(dense, weights), kRows);
      dense.score({oracle.squared ? Loss::squared : Loss::absolute, kRows, kOutputs, network.forecasts(),
                   put(dense, targets), network.forecast_gradients(), tallies});
      network.backward(found);
      gradients = get(dense, found, std::ssize(weights));
      std::ranges::for_each(get(dense, tallies, kRows), [&](Tally tally) { total += tally.loss; });
    });

    const auto loss_with = [&](std::size_t weight, double change) {
      std::vector<double> changed(weights.begin(), weights.end());
      changed[weight] += change;
      return oracle.loss(changed, rows_of(inputs, kInputs), rows_of(targets, kOutputs));
    };
    EXPECT_NEAR(total / (kRows * kOutputs), loss_with(0, 0), 1e-4);
    for (std::size_t w = 0; w < weights.size(); ++w) {
      EXPECT_NEAR(gradients[w], (loss_with(w, 1e-6) - loss_with(w, -1e-6)) / 2e-6, 1e-5) << w;
    }
  }
}

TEST_P(Residual, WindowsArePaddedAndTheirGapsMasked) {
  const Panel panel{{99, 1e9 + 2, 1e9 + 6, 1e9 + 8, 1e9 + 4, 99},
                    {1, 1, 1, 0, 1, 1},
                    {9, 1, 2, 3, 4, 9},
                    {{1, 1, 1, 1}, {3, 2, 2, 0.5}},
                    {7, 8}};
  with_dense([&](Dense& dense) {
    const Gather batch{{4, 3, 1, 3, 1},       panel.shared_with(dense), put<std::int32_t>(dense, {1}), 1,
                       put(dense, noise(11)), put(dense, noise(3))};
    dense.gather(batch);
    EXPECT_THAT(get(dense, batch.inputs, 11), ElementsAre(0, 0, -2, 0, 1, 1, 2, 3, 4, 4, 8));
    EXPECT_THAT(get(dense, batch.targets, 3), ElementsAre(IsNan(), -1, IsNan()));
  });
}

TEST_P(Residual, AStepOfAdamIsThePublishedOne) {
  constexpr int kCount = 1037;
  const Floats gradients = noise(kCount);
  const Floats means = noise(kCount);
  const Floats weights = noise(kCount);
  with_dense([&](Dense& dense) {
    const AdamStep step{kCount,
                        put(dense, gradients),
                        put(dense, means),
                        put(dense, Floats(kCount, 0.5)),
                        put(dense, weights),
                        put(dense, Floats(kCount, 2)),
                        0.1F,
                        0.25F};
    dense.descend(step);
    const Floats found = get(dense, step.weights, kCount);
    const Floats averages = get(dense, step.averages, kCount);
    for (int i = 0; i < kCount; ++i) {
      const double gradient = gradients[i];
      const double expected = weights[i] - 0.1 * (0.9 * means[i] + 0.1 * gradient) /
                                               std::sqrt(0.999 * 0.5 + 0.001 * gradient * gradient);
      ASSERT_NEAR(found[i], expected, 1e-6);
      ASSERT_NEAR(averages[i], 1.5 + expected / 4, 1e-6);
    }
  });
}

// Sixty steps, over which the loss falls to under a third. Back ends differ by rounding alone.
TEST_P(Residual, TheLossCurveIsTheBaselinesToATenThousandth) {
  for (const Loss loss : {Loss::squared, Loss::absolute}) {
    Training training = wave_training();
    training.loss = loss;
    const Trained expected = train_on_wave({}, training);
    const Trained found = train_on_wave(context, training);
    EXPECT_LT(found.loss.back(), found.loss.front() / 3);
    EXPECT_THAT(found.loss, Pointwise(DoubleNear(1e-4), expected.loss));
    EXPECT_THAT(found.validation_loss, Pointwise(DoubleNear(1e-4), expected.validation_loss));
  }
}

FLEETCAST_ON_EVERY_BACK_END(Residual);

// One training ends by its epochs, one by its patience, and one has to start again.
TEST_P(Residual, GoesOnFromEverySnapshotToTheSameBits) {
  const auto all_of = [](const Trained& one) {
    return std::tie(one.weights, one.loss, one.validation_loss, one.stopped, one.rate, one.retries);
  };
  const std::array<std::uint64_t, 1> seeds = {7};
  for (const auto& [rate, patience] : {std::pair(0.01, 6), {0.1, 1}, {10.0, 6}}) {
    Training training = wave_training();
    training.steps = 3;
    training.epochs = 4;
    training.rate = rate;
    training.patience = patience;
    std::vector<Snapshot> snapshots;
    const Saving keeping{.keep = [&](std::size_t, Snapshot one) { snapshots.push_back(std::move(one)); }};
    const Trained whole = train(context, wave_panel(), training, seeds, {}, keeping).front();
    ASSERT_GT(snapshots.size(), whole.loss.size());

    for (std::size_t at = 0; at < snapshots.size(); ++at) {
      EXPECT_TRUE(snapshots[at].suits(training));
      std::size_t later = 0;
      int reported = 0;
      const Saving saving{0, [&](std::size_t) { return std::optional(snapshots[at]); },
                          [&](std::size_t, const Snapshot&) { ++later; }};
      const Trained resumed =
          train(
              context, wave_panel(), training, seeds, [&](int epochs) { reported += epochs; }, saving)
              .front();
      EXPECT_EQ(all_of(resumed), all_of(whole));
      EXPECT_EQ(later, snapshots.size() - 1 - at);
      EXPECT_EQ(reported, training.epochs);
    }
  }
}

TEST(ResidualTraining, ThreadsBeyondTheNetworksChangeNoBit) {
  Training training = wave_training();
  training.shape.hidden = {200, 190};  // large enough to be cut
  training.batch = 90;
  training.steps = 2;
  training.epochs = 1;
  const auto weights_on = [&](int threads) {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
    return tbb::task_arena(threads).execute(
        [&] { return train_on_wave({kernels::choose_simd_level(), nullptr}, training).weights; });
  };
  EXPECT_EQ(weights_on(5), weights_on(1));
}

TEST(ResidualTraining, StopsAtTheTarget) {
  Training training = wave_training();
  const Trained whole = train_on_wave({});
  training.target = whole.loss[2];
  const Trained stopped = train_on_wave({}, training);
  EXPECT_EQ(whole.stopped, Stop::epochs);
  EXPECT_EQ(stopped.stopped, Stop::target);
  EXPECT_EQ(stopped.loss.size(), 3);
}

TEST(ResidualTraining, RunsOutOfPatienceAndKeepsTheBestWeights) {
  Training training = wave_training();
  training.taught = 8;  // soon learnt by heart
  training.validated = 100;
  training.epochs = 100;
  training.patience = 3;
  const Trained trained = train_on_wave({}, training);
  const auto best = std::ranges::min_element(trained.validation_loss);
  EXPECT_EQ(trained.stopped, Stop::patience);
  EXPECT_EQ(trained.validation_loss.end() - best, 4);

  const Panel panel = wave_panel();
  const Floats forecasts = forecast({}, panel, training.shape, {&trained.weights, 1});
  double squares = 0;
  for (int at = 3 * 8; at < 3 * 108; ++at) {
    const int origin = at / 3 + 1;
    const double target = panel.values[origin + at % 3] - panel.values[origin - 1];
    squares += panel.observed[origin + at % 3] * std::pow(forecasts[at] - target, 2);
  }
  EXPECT_NEAR(squares / 297, *best, 1e-5);
}

TEST(ResidualTraining, ANetworkThatDivergesStartsAgainWithASmallerRate) {
  Training training = wave_training();
  training.rate = 10;
  const Trained trained = train_on_wave({}, training);
  EXPECT_GT(trained.retries, 0);
  EXPECT_DOUBLE_EQ(trained.rate, std::pow(10, 1 - trained.retries));
  EXPECT_LT(trained.loss.back(), 0.5);

  training.rate = 1e30;
  EXPECT_EQ(train_on_wave({}, training).stopped, Stop::diverged);
}

}  // namespace
}  // namespace fleetcast::testing
