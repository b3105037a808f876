// Rows for trees and support vectors, from a formula that other programs can repeat.
#pragma once

#include <cmath>

#include "host/models/learnt/dataset.hpp"

namespace fleetcast::learnt {

// Three inputs, of which the last is noise, and a target that is never negative.
inline Dataset tabular_case(int rows, bool with_unknowns) {
  Dataset data{3};
  for (std::int64_t row = 0; row < rows; ++row) {
    const float a = static_cast<float>(row * 7 % 23) / 8;
    const float b = static_cast<float>(row * 5 % 17) / 4;
    const float noise = static_cast<float>(row * row % 101) / 64;
    data.inputs.insert(data.inputs.end(),
                       {a, with_unknowns && row % 9 == 0 ? NAN : b, static_cast<float>(row % 13) / 4});
    data.targets.push_back(a * b / 4 + noise);
    data.weights.push_back(1);
  }
  data.training = rows;
  return data;
}

}  // namespace fleetcast::learnt
