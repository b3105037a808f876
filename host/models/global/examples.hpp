// The windows that the global network is trained on, and those that are held out from it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/global/inputs.hpp"

namespace fleetcast::global {

struct Examples {
  // The sample has the network's factors alone.
  Examples(std::span<const History> sample, const kernels::residual::Layout& layout, const Cycles& cycles,
           int horizon);

  struct Place {
    std::size_t series;
    std::size_t origin;
  };

  kernels::residual::Panel panel;  // the windows to train on, and then those held out
  Encoding encoding;
  int taught = 0;
  std::vector<Place> held_out;  // in order. No value from any of these origins on is a target in training.
};

}  // namespace fleetcast::global
