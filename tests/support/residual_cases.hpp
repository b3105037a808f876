// A small panel and a short training for tests of the residual network.
#pragma once

#include <array>
#include <cmath>

#include "kernels/residual/residual.hpp"
#include "tests/support/formula_series.hpp"

namespace fleetcast::testing {

// A noisy wave with a gap, a factor and an extra.
inline kernels::residual::Panel wave_panel() {
  constexpr int kLength = 121;
  kernels::residual::Panel panel;
  for (int t = 0; t < kLength; ++t) {
    panel.values.push_back(1e9 + std::sin(t * 0.6) + 0.2 * shock(t));
    panel.observed.push_back(t == 40 ? 0 : 1);
    panel.factors.push_back(static_cast<float>(shock(t)));
    if (t > 0) {
      panel.windows.push_back({t, t, kLength - t, 1});
      panel.extras.push_back(static_cast<float>(t % 2));
    }
  }
  return panel;
}

inline kernels::residual::Training wave_training() {
  return {.shape = {{9, 3, 1, 2, 1}, 2, {18, 7}, 0},
          .loss = kernels::residual::Loss::squared,
          .taught = 100,
          .validated = 20,
          .batch = 13,
          .steps = 10,
          .epochs = 6,
          .patience = 6,
          .rate = 0.01};
}

inline kernels::residual::Trained train_on_wave(
    const kernels::Context& context, const kernels::residual::Training& training = wave_training()) {
  return train(context, wave_panel(), training, std::array<std::uint64_t, 1>{7}).front();
}

}  // namespace fleetcast::testing
