#include "kernels/residual/residual.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <exception>
#include <mutex>
#include <numeric>

#include "kernels/residual/cpu/dense.hpp"
#include "kernels/residual/trainer.hpp"
#include "kernels/runtime/device.hpp"

namespace fleetcast::kernels::residual {
namespace {

// Rows enough to repay the packing of the weights.
constexpr std::int64_t kForecastBatch = 192;

template <class Item>
const Item* shared(Dense& dense, const std::vector<Item>& items) {
  return items.empty() ? nullptr
                       : static_cast<const Item*>(dense.share(items.data(), items.size() * sizeof(Item)));
}

// What the caller throws to stop the training is no failure of the device.
struct Stopped {
  std::exception_ptr cause;
};

template <class Result, class... Arguments>
std::function<Result(Arguments...)> stopping(const std::function<Result(Arguments...)>& call) {
  if (!call) {
    return {};
  }
  return [&call](Arguments... arguments) {
    try {
      return call(std::move(arguments)...);
    } catch (...) {
      throw Stopped{std::current_exception()};
    }
  };
}

}  // namespace

bool Snapshot::suits(const Training& training) const {
  const std::int64_t weights = Layers(training.shape).weights;
  const std::int64_t epochs = std::ssize(trained.loss);
  return std::ssize(trained.weights) == weights &&
         (optimiser.empty() || std::ssize(optimiser) == kOptimiserArrays * weights) && epochs >= 1 &&
         epochs <= training.epochs &&
         std::ssize(trained.validation_loss) == (training.validated > 0 ? epochs : 0) &&
         trained.stopped <= Stop::diverged && trained.retries >= 0 && trained.retries <= kMostRetries;
}

PanelView Panel::shared_with(Dense& dense) const {
  return {shared(dense, values), shared(dense, observed), shared(dense, factors),
          std::ssize(values),    shared(dense, windows),  shared(dense, extras)};
}

std::vector<Trained> train(const Context& context, const Panel& panel, const Training& training,
                           std::span<const std::uint64_t> seeds, const std::function<void(int)>& on_epochs,
                           const Saving& saving) {
  std::mutex mutex;
  const std::function<void(int)> report = [&](int epochs) {
    if (const std::scoped_lock lock(mutex); on_epochs) {
      on_epochs(epochs);
    }
  };

  std::vector<Trained> networks(seeds.size());
  const auto on_device = [&](Device& device) {
    device.with_dense([&](Dense& dense) {
      Trainer trainer(dense, panel, training);
      const Saving own{saving.seconds, stopping(saving.recall), stopping(saving.keep)};
      for (std::size_t i = 0; i < seeds.size(); ++i) {
        networks[i] = trainer.train(seeds[i], stopping(report), own, i);
      }
    });
  };
  try {
    if (context.device && context.device->info().lacks_algebra.empty() && ran_on_device(context, on_device)) {
      return networks;
    }
  } catch (const Stopped& stopped) {
    std::rethrow_exception(stopped.cause);
  }

  const auto cores = static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  tbb::parallel_for(std::size_t{0}, seeds.size(), [&](std::size_t i) {
    // Networks that fill the cores take one each. Those that are left over share all of them.
    const std::size_t left_over = seeds.size() % cores;
    const std::size_t threads = i + left_over < seeds.size() ? 1 : (cores + left_over - 1) / left_over;
    CpuDense dense(context.simd, static_cast<int>(threads));
    networks[i] = Trainer(dense, panel, training).train(seeds[i], report, saving, i);
  });
  return networks;
}

std::uint64_t training_bytes(const Training& training) {
  constexpr std::uint64_t kCopiesOfWeights = 6;  // an AdamStep's five, and the best so far
  return kCopiesOfWeights * Layers(training.shape).weights * sizeof(float) +
         Network::bytes(training.shape, training.batch);
}

std::vector<float> forecast(SimdLevel level, const Panel& panel, const Shape& shape,
                            std::span<const std::vector<float>> networks) {
  const std::int64_t count = std::ssize(panel.windows);
  const std::int64_t outputs = shape.layout.outputs;
  CpuDense dense(level);
  Network network(dense, shape, std::min(count, kForecastBatch));
  const PanelView view = panel.shared_with(dense);
  std::vector<std::int32_t> chosen(count);
  std::iota(chosen.begin(), chosen.end(), 0);

  std::vector<float> means(count * outputs);
  for (std::int64_t first = 0; first < count; first += kForecastBatch) {
    const std::int64_t rows = std::min(kForecastBatch, count - first);
    dense.gather({shape.layout, view, &chosen[first], rows, network.inputs(), nullptr});
    for (const std::vector<float>& weights : networks) {
      network.forward(weights.data(), rows);
      for (std::int64_t i = 0; i < rows * outputs; ++i) {
        means[first * outputs + i] += network.forecasts()[i] / static_cast<float>(networks.size());
      }
    }
  }
  return means;
}

}  // namespace fleetcast::kernels::residual
