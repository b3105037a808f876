// What is done to a window before it is compared, in place. Arrays are indexed [position * Packs + pack].
#pragma once

#include <cstdint>
#include <type_traits>

#include "kernels/dtw/cell.hpp"

namespace fleetcast::kernels::dtw {

template <class Number>
FLEETCAST_SHARED Number root_of(Number x) {
  if constexpr (std::is_same_v<Number, double>) {
    return square_root(x);
  } else {
    FLEETCAST_UNROLL
    for (unsigned lane = 0; lane < sizeof(Number) / sizeof(double); ++lane) {
      x[lane] = square_root(x[lane]);
    }
    return x;
  }
}

// Brings each window to mean 0 and variance 1, and gives the deviation that it had: 0 if it is flat. Values
// are counted from the newest, so that a high level costs no digits.
template <int Packs, class Array, class Number>
FLEETCAST_SHARED void standardise(Array windows, std::int32_t length, Number (&deviation)[Packs]) {
  Number newest[Packs];
  Number mean[Packs];
  Number scale[Packs];
  FLEETCAST_UNROLL
  for (int p = 0; p < Packs; ++p) {
    newest[p] = windows[(length - 1) * Packs + p];
    mean[p] = deviation[p] = Number{};
  }

  for (std::int64_t t = 0; t < length; ++t) {
    FLEETCAST_UNROLL
    for (int p = 0; p < Packs; ++p) {
      mean[p] += windows[t * Packs + p] - newest[p];
    }
  }
  FLEETCAST_UNROLL
  for (int p = 0; p < Packs; ++p) {
    mean[p] /= static_cast<double>(length);
  }

  for (std::int64_t t = 0; t < length; ++t) {
    FLEETCAST_UNROLL
    for (int p = 0; p < Packs; ++p) {
      const Number centred = windows[t * Packs + p] - newest[p] - mean[p];
      windows[t * Packs + p] = centred;
      deviation[p] += centred * centred;
    }
  }
  FLEETCAST_UNROLL
  for (int p = 0; p < Packs; ++p) {
    deviation[p] = root_of(deviation[p] / static_cast<double>(length));
    scale[p] = 1.0 / (deviation[p] > 0.0 ? deviation[p] : all<Number>(1));
  }

  for (std::int64_t t = 0; t < length; ++t) {
    FLEETCAST_UNROLL
    for (int p = 0; p < Packs; ++p) {
      windows[t * Packs + p] *= scale[p];
    }
  }
}

// Keogh and Pazzani's (2001) slope: the mean of the backward and the central difference. Each end has the one
// difference that exists there, and a lone value has slope 0.
template <int Packs, class Array>
FLEETCAST_SHARED void differentiate(Array windows, std::int32_t length) {
  for (int p = 0; p < Packs; ++p) {
    auto before = windows[p];
    windows[p] = windows[lesser(length - 1, 1) * Packs + p] - before;
    for (std::int64_t t = 1; t < length; ++t) {
      const auto here = windows[t * Packs + p];
      windows[t * Packs + p] = t + 1 < length
                                   ? (here - before + (windows[(t + 1) * Packs + p] - before) * 0.5) * 0.5
                                   : here - before;
      before = here;
    }
  }
}

// Both, for one window. Returns the deviation that it had.
template <class Array>
FLEETCAST_SHARED double prepare(Array window, std::int32_t length, bool derivative) {
  double deviation[1];
  standardise(window, length, deviation);
  if (derivative) {
    differentiate<1>(window, length);
  }
  return deviation[0];
}

}  // namespace fleetcast::kernels::dtw
