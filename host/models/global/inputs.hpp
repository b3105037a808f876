// What the global network is told about a series at one origin, in training and in a forecast alike.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/model.hpp"
#include "kernels/residual/residual.hpp"

namespace fleetcast::global {

// The size of a series' steps so far, which is the unit of its inputs and errors.
struct Movement {
  double recent = 0;  // a sum that forgets over about a window, and that of its weights
  double weight = 0;
  double total = 0;
  double count = 0;

  void absorb(double step, int window);

  // Zero for a series that has not moved, or by too little or too much to divide by.
  double scale() const;

  void fields(Fields& field);
};

// The cycles of the calendar that are inputs. Model files store these.
struct Cycles {
  bool day = false;
  bool week = false;
  bool year = false;

  // Those that are longer than a step, and that `span` seconds hold often enough to learn.
  static Cycles of(const Frequency& frequency, Time span);

  // These inputs, and those that every window has.
  int extras() const;
};

// A series' factors as inputs: standardised by their values at the fit.
struct FactorScale {
  double centre = 0;
  double deviation = 0;

  static FactorScale of(std::span<const double> values);
  float operator()(double value) const;

  void fields(Fields& field);
};

struct Origin {
  kernels::residual::Window window;  // without its gain
  Movement movement;                 // whose scale is not zero
  double last = 0;
  Timeline timeline;
  std::int64_t index = 0;  // of the first output, on the timeline
};

// How origins become windows.
struct Encoding {
  Cycles cycles;
  double spread = 1;  // the panel's typical input, in scales; dividing by it brings inputs to about 1

  void add_window(const Origin& origin, int window, kernels::residual::Panel& panel) const;
};

}  // namespace fleetcast::global
