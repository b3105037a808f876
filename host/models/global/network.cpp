#include "host/models/global/network.hpp"

#include <array>

#include "host/models/global/learn.hpp"

namespace fleetcast {
namespace global {
namespace {

constexpr const char* kNoScale = "its steps are zero, or too small or large to scale";

class GlobalNetwork final : public Learner {
 public:
  GlobalNetwork(const Arguments& arguments, const Setup& setup)
      : options_(arguments, setup), context_(setup.context) {}

  void learn(std::span<const History> sample, const Pass& pass) override {
    std::vector<History> own;
    own.reserve(sample.size());
    for (const History& history : sample) {
      if (has_scale(history)) {
        own.push_back(with_own_factors(history));
      }
    }
    lesson_ = global::learn(context_, options_, own, pass);
  }

  // A window and its calendar inputs lie in arrays that grow by doubling, and one that is held out gets a
  // state.
  std::uint64_t learning_bytes(std::uint64_t numbers) const override {
    constexpr std::uint64_t kMostWindows = 300'000;
    constexpr std::uint64_t kBytesForWindow = 256;
    return std::min(numbers, kMostWindows) * kBytesForWindow + numbers * sizeof(double);
  }

  void fields(Fields& field) override {
    lesson_.fields(field);
    field.require(!lesson_.refusal.empty() || lesson_.shape.layout.factors == std::ssize(options_.factors),
                  "factors");
  }

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> fits;
    fits.reserve(batch.size());
    for (const History& history : batch) {
      fits.push_back(lesson_.refusal.empty() ? fit_one(with_own_factors(history))
                                             : Fit::refuse(lesson_.refusal));
    }
    return fits;
  }

  void update(std::span<State* const> states, std::span<const History> added) const override {
    for (std::size_t i = 0; i < states.size(); ++i) {
      static_cast<Memory&>(*states[i]).absorb(with_own_factors(added[i]));
    }
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    std::vector<Prediction> predictions(batch.size());
    std::vector<Query> queries;
    std::vector<Prediction*> asked;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const auto& memory = static_cast<const Memory&>(*batch[i].state);
      if (!lesson_.refusal.empty()) {
        predictions[i].failure = lesson_.refusal;
      } else if (memory.movement.scale() > 0) {
        queries.push_back({&memory, batch[i].horizon, own_factors(batch[i].factors)});
        asked.push_back(&predictions[i]);
      } else {
        predictions[i].failure = kNoScale;
      }
    }

    std::vector<std::vector<double>> means = lesson_.forecast(context_.simd, queries);
    for (std::size_t q = 0; q < means.size(); ++q) {
      asked[q]->mean = std::move(means[q]);
    }
    return predictions;
  }

  Facts describe(const State& /*state*/) const override { return lesson_.describe(); }

  // Of training and the finished networks, at the least that `auto` can come to.
  std::uint64_t workspace(std::int64_t /*series*/, std::int64_t length) const override {
    const auto training = options_.training_for(options_.layout_for(std::array{1}, length), 0, 0, false);
    return kernels::residual::training_bytes(training) +
           options_.ensemble * kernels::residual::Layers(training.shape).weights * sizeof(float);
  }

  std::unique_ptr<State> blank_state() const override {
    return std::make_unique<Memory>(lesson_.shape.layout);
  }

 private:
  // A series without one would be refused, and is not learnt from either.
  static bool has_scale(const History& history) {
    Movement movement;
    for (std::size_t t = 1; t < history.values.size(); ++t) {
      movement.absorb(history.values[t] - history.values[t - 1], 1);
    }
    return movement.scale() > 0;
  }

  std::vector<std::span<const double>> own_factors(std::span<const std::span<const double>> all) const {
    std::vector<std::span<const double>> own(options_.factors.size());
    std::ranges::transform(options_.factors, own.begin(), [&](std::size_t f) { return all[f]; });
    return own;
  }

  History with_own_factors(History history) const {
    history.factors = own_factors(history.factors);
    return history;
  }

  Fit fit_one(const History& history) const {
    auto memory = std::make_unique<Memory>(lesson_.shape.layout, history);
    memory->absorb(history);
    const double scale = memory->movement.scale();
    return scale > 0 ? Fit{std::move(memory), "", lesson_.widths.times(scale)} : Fit::refuse(kNoScale);
  }

  Options options_;
  kernels::Context context_;
  Lesson lesson_;
};

}  // namespace
}  // namespace global

std::unique_ptr<Model> make_global_network(const Arguments& arguments, const Setup& setup) {
  return std::make_unique<global::GlobalNetwork>(arguments, setup);
}

}  // namespace fleetcast
