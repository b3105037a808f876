#include "kernels/residual/self_check.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "kernels/residual/residual.hpp"

namespace fleetcast::kernels::residual {
namespace {

// Of losses near 1, after three steps in which sums were taken in another order.
constexpr double kTolerance = 1e-4;

// The loss is the smooth one, so that no rounding can flip a gradient.
std::vector<double> losses(const Context& context) {
  constexpr int kSteps = 20;
  Panel panel;
  for (int t = 0; t < kSteps; ++t) {
    panel.values.push_back(100 + std::sin(t * 0.7));
    panel.observed.push_back(t == 9 ? 0 : 1);
    panel.factors.push_back(static_cast<float>(t % 3 - 1));
    if (t > 0) {
      panel.windows.push_back({t, t, kSteps - t, 1});
      panel.extras.push_back(static_cast<float>(t) / kSteps);
    }
  }
  const Training training{.shape = {{4, 2, 1, 2, 1}, 2, {5}, 0.1F},
                          .loss = Loss::squared,
                          .taught = 15,
                          .validated = 4,
                          .batch = 6,
                          .steps = 3,
                          .patience = 1,
                          .rate = 0.05};
  const Trained trained = train(context, panel, training, std::array<std::uint64_t, 1>{1}).front();
  return {trained.loss.front(), trained.validation_loss.front()};
}

}  // namespace

std::string self_check(const std::shared_ptr<Device>& device) {
  const std::vector<double> expected = losses({SimdLevel::baseline, nullptr});
  const std::vector<double> found = losses({SimdLevel::baseline, device});
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (!(std::abs(found[i] - expected[i]) <= kTolerance)) {
      return fmt::format("the global network had a loss of {} where the CPU's has {}", found[i], expected[i]);
    }
  }
  return {};
}

}  // namespace fleetcast::kernels::residual
