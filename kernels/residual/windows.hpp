// How windows of a panel become rows of inputs and targets. The panel stays where the back end has it, and a
// batch is only a list of windows.
#pragma once

#include <cmath>
#include <cstdint>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels::residual {

// A row of inputs is the window's values, then each factor's past and future, then the extras.
struct Layout {
  std::int32_t window = 0;
  std::int32_t outputs = 0;
  std::int32_t factors = 0;
  std::int32_t factor_window = 0;  // at most `window`
  std::int32_t extras = 0;

  FLEETCAST_SHARED std::int32_t of_factor() const { return factor_window + outputs; }
  FLEETCAST_SHARED std::int32_t inputs() const { return window + factors * of_factor() + extras; }
};

struct Window {
  std::int32_t origin = 0;  // the step of the first output
  std::int32_t behind = 0;  // how many steps before it are the series' own; at least 1
  std::int32_t ahead = 0;   // how many from it on may be read
  double gain = 0;          // one over its scale
};

// All series end to end.
struct PanelView {
  const double* values = nullptr;  // differences are taken in double precision, for the sake of large levels
  const std::uint8_t* observed = nullptr;
  const float* factors = nullptr;  // [factor][step]
  std::int64_t steps = 0;
  const Window* windows = nullptr;
  const float* extras = nullptr;  // [window][extra]
};

struct Gather {
  Layout layout;
  PanelView panel;
  const std::int32_t* chosen = nullptr;  // [row]: its window
  std::int64_t rows = 0;
  float* inputs = nullptr;
  float* targets = nullptr;  // or null
};

// Writes every `stride`-th of a row's numbers from `first` on. Values are measured from the last one before
// the origin, and are zero before the series starts. A factor keeps its nearest value beyond either end.
FLEETCAST_SHARED void gather_row(const Gather& batch, std::int64_t row, int first, int stride) {
  const Layout layout = batch.layout;
  const Window window = batch.panel.windows[batch.chosen[row]];
  const double* values = batch.panel.values + window.origin;
  const double last = values[-1];
  float* inputs = batch.inputs + row * layout.inputs();

  const int missing = window.behind < layout.window ? layout.window - window.behind : 0;
  for (int i = first; i < missing; i += stride) {
    inputs[i] = 0;
  }
  for (int i = missing + first; i < layout.window; i += stride) {
    inputs[i] = static_cast<float>((values[i - layout.window] - last) * window.gain);
  }
  inputs += layout.window;

  for (int f = 0; f < layout.factors; ++f, inputs += layout.of_factor()) {
    const float* factor = batch.panel.factors + f * batch.panel.steps + window.origin;
    for (int i = first; i < layout.of_factor(); i += stride) {
      const int step = i - layout.factor_window;
      inputs[i] = factor[step < -window.behind ? -window.behind
                         : step < window.ahead ? step
                                               : window.ahead - 1];
    }
  }
  for (int i = first; i < layout.extras; i += stride) {
    inputs[i] = batch.panel.extras[std::int64_t{batch.chosen[row]} * layout.extras + i];
  }

  for (int i = first; batch.targets != nullptr && i < layout.outputs; i += stride) {
    const bool known = i < window.ahead && batch.panel.observed[window.origin + i] != 0;
    batch.targets[row * layout.outputs + i] =
        known ? static_cast<float>((values[i] - last) * window.gain) : NAN;
  }
}

}  // namespace fleetcast::kernels::residual
