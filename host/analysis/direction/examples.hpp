// Turns a series into labelled examples: the window that ends at a time, and whether the series is higher a
// horizon later.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/analysis/direction/options.hpp"
#include "host/models/model.hpp"

namespace fleetcast::direction {

// Fewer teach a learner nothing.
inline constexpr std::int32_t kLeastTraining = 20;

// The rows are in order of time: training, validation, test, and then the open question at the series' end.
struct Examples {
  std::int32_t width = 0;            // 0 if the series is too short for windows
  std::vector<float> inputs;         // [row][width]
  std::vector<std::uint8_t> higher;  // for each row but the last
  std::vector<std::int64_t> times;   // the index of each row's latest value
  std::int32_t training = 0;
  std::int32_t validation = 0;
  std::int32_t test = 0;

  // The rows that a learner may see the labels of.
  std::int32_t known() const { return training + validation; }
  std::int32_t rows() const { return known() + test + 1; }

  std::span<const float> row(std::int32_t index) const {
    return std::span(inputs).subspan(static_cast<std::size_t>(index) * width, width);
  }
};

// A row holds the window of the series and then of each factor, each standardised by its own mean and
// deviation. A series too short for that gets labels alone, all of them in the training part.
Examples examples_of(const History& history, int horizon, const Options& options);

}  // namespace fleetcast::direction
