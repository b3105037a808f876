#include "host/models/global/ensemble.hpp"

#include <fmt/format.h>

#include "host/core/random.hpp"

namespace fleetcast::global {
namespace {

namespace residual = kernels::residual;

// A kill loses this and an epoch.
constexpr double kSecondsBetweenSnapshots = 2;

struct KeptNetwork {
  residual::Snapshot& snapshot;
  const residual::Training& training;

  void fields(Fields& field) const {
    residual::Trained& trained = snapshot.trained;
    field("weights", trained.weights);
    field("loss", trained.loss);
    field("validation_loss", trained.validation_loss);
    field("stopped", trained.stopped);
    field("rate", trained.rate);
    field("retries", trained.retries);
    field("optimiser", snapshot.optimiser);
    field.require(snapshot.suits(training), "network");
  }
};

std::string name_of(std::size_t network) {
  return fmt::format("network-{}", network);
}

}  // namespace

std::vector<residual::Trained> train_ensemble(const kernels::Context& context, const Options& options,
                                              const residual::Panel& panel,
                                              const residual::Training& training, const Pass& pass) {
  std::vector<std::uint64_t> seeds(options.ensemble);
  for (std::size_t i = 0; i < seeds.size(); ++i) {
    seeds[i] = stream_key(options.seed, fmt::format("global network {}", i));
  }

  residual::Saving saving;
  if (pass.keeps()) {
    saving.seconds = kSecondsBetweenSnapshots;
    saving.recall = [&](std::size_t network) {
      residual::Snapshot snapshot;
      KeptNetwork kept{snapshot, training};
      return pass.recall(name_of(network), kept) ? std::optional(std::move(snapshot)) : std::nullopt;
    };
    saving.keep = [&](std::size_t network, residual::Snapshot snapshot) {
      KeptNetwork kept{snapshot, training};
      pass.keep(name_of(network), kept);
    };
  }

  double done = 0;
  pass.report(0);
  const auto on_epochs = [&](int epochs) {
    done += epochs;
    pass.report(done / training.epochs / options.ensemble);
  };
  return residual::train(context, panel, training, seeds, on_epochs, saving);
}

}  // namespace fleetcast::global
