// The least-squares line through evenly spaced values.
#pragma once

#include <span>

namespace fleetcast {

// The first value is at time 1, so the intercept is the line one step before it.
struct Line {
  double intercept = 0;
  double slope = 0;

  Line() = default;

  explicit Line(std::span<const double> values) {
    const auto count = static_cast<double>(values.size());
    const double middle = (count + 1) / 2;
    double sum = 0;
    double moment = 0;
    double time = 0;
    for (const double value : values) {
      sum += value - values.front();
      moment += (value - values.front()) * (++time - middle);
    }
    slope = count > 1 ? 12 * moment / (count * (count * count - 1)) : 0;
    intercept = values.front() + sum / count - slope * middle;
  }
};

}  // namespace fleetcast
