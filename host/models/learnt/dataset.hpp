// The examples that trees and support vectors learn from.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace fleetcast::learnt {

// An input, as a user knows it.
struct Column {
  std::string name;
  std::vector<std::string> labels = {};  // if it is text: those for which it is 0, 1, 2 and so on
};

struct Dataset {
  std::size_t width = 0;
  std::vector<float> inputs = {};  // [row][width]; NaN where unknown, and never infinite
  std::vector<float> targets = {};
  std::vector<float> weights = {};  // about 1 on average
  std::size_t training = 0;         // the rows after these are later in time, and can validate a trial

  std::size_t rows() const { return targets.size(); }
  std::span<const float> row(std::size_t index) const {
    return std::span(inputs).subspan(index * width, width);
  }
  std::span<const float> validation_inputs() const { return std::span(inputs).subspan(training * width); }
};

}  // namespace fleetcast::learnt
