// One series as a network sees it, at an origin that moves forward: scaled, and with its memories.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/model.hpp"
#include "host/models/network/form.hpp"

namespace fleetcast::network {

// The unit is a power of two, so a change of the user's units by another changes no bit of a scaled value.
struct Scale {
  double unit = 1;
  double centre = 0;  // these two are in the unit
  double spread = 1;
  double bound = 1e15;  // of a scaled value's size; this much is still well within single precision

  // To a mean of 0 and a variance of 1 over the first `count` values.
  static Scale of(std::span<const double> values, std::size_t count);

  double scaled(double value) const;
  double unscaled(double value) const { return (centre + spread * value) * unit; }

  void fields(Fields& field);
};

struct Channel {
  // The whole of a history, with the origin after its first window. The first `training` values set the
  // scales.
  static Channel of(const Form& form, const History& history, std::span<const std::size_t> factor_columns,
                    std::size_t training);

  // The values that are known after the origin.
  std::int64_t ahead(const Form& form) const { return std::ssize(values) - origin - form.window; }

  // Of the window that starts so many steps after the origin's.
  double anchor(const Form& form, std::int64_t later = 0) const;

  // The window's last input. Beside an anchor the last value would add nothing, so it tells the level
  // instead.
  double last_input(const Form& form, std::int64_t later = 0) const;

  void append(const Form& form, double scaled_value);
  void append_factors(std::span<const std::span<const double>> all, std::span<const std::size_t> columns);
  void append(const Form& form, const History& history, std::span<const std::size_t> factor_columns);

  // Starts the memories at the first value, and takes them to the origin, which has not moved yet.
  void remember(const Form& form, std::vector<double> rates);

  void advance(const Form& form);

  // A copy without what the origin has left behind, and with at most so many values and factors after it.
  Channel cut(const Form& form, std::int64_t most_values, std::int64_t most_factors) const;

  // With the origin at 0.
  void fields(Fields& field);
  bool suits(const Form& form) const;

  Scale scale;
  double level_gain = 0;  // takes an anchor to the scale of the whole series; 0 hides it
  std::vector<Scale> factor_scales;
  std::int64_t origin = 0;                   // the index in `values` of its window, and likewise in `factors`
  std::vector<double> values;                // smoothed
  std::vector<std::vector<double>> factors;  // from Form::past_factors() before the first origin
  std::vector<double> mu;
  std::vector<double> memories;  // at the origin
};

}  // namespace fleetcast::network
