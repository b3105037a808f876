// The inverse hyperbolic sine of a robust standard score, which is straight near the median and tames spikes
// of either sign (Uniejewski, Weron and Ziel 2018).
#pragma once

#include <cmath>
#include <span>

#include "host/core/fields.hpp"

namespace fleetcast::regression {

struct Stabiliser {
  double median = 0;
  double scale = 0;  // 0 leaves the values as they are

  static Stabiliser of(std::span<const double> values);

  double apply(double value) const { return scale > 0 ? std::asinh((value - median) / scale) : value; }
  double undo(double value) const { return scale > 0 ? median + scale * std::sinh(value) : value; }

  void fields(Fields& field) {
    field("median", median);
    field("scale", scale);
  }
};

}  // namespace fleetcast::regression
