// Simple exponential smoothing, and the Theta method that adds a drift to it, as tasks for kernels/fit.
#pragma once

#include <cstdint>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels {

template <class Array, template <class> class Recurrence>
class RecurrenceProblem;
template <class Real>
struct Ses;
template <class Real>
struct Theta;

enum SesUnknown { kSesAlpha, kSesLevel };

struct SesForm {
  template <class Array>
  using Problem = RecurrenceProblem<Array, Ses>;

  bool wade = false;

  std::int64_t key() const { return wade ? 1 : 0; }
  static int effort() { return 0; }
  static std::int64_t values(std::int64_t length) { return length; }
  FLEETCAST_SHARED void widen(const SesForm& /*other*/) {}
  FLEETCAST_SHARED static int uncounted() { return 0; }
};

// The weight is 1 - 1 / theta. The line's intercept and slope are always fixed, at 0 in a dynamic model.
enum ThetaUnknown { kThetaAlpha, kThetaWeight, kThetaLevel, kThetaIntercept, kThetaSlope };

struct ThetaForm {
  template <class Array>
  using Problem = RecurrenceProblem<Array, Theta>;

  bool dynamic = true;  // whether the line is fitted to the values so far, or to all of them

  std::int64_t key() const { return dynamic ? 1 : 0; }
  static int effort() { return 0; }
  static std::int64_t values(std::int64_t length) { return length; }
  FLEETCAST_SHARED void widen(const ThetaForm& /*other*/) {}

  // A line through one or two values says nothing.
  FLEETCAST_SHARED int uncounted() const { return dynamic ? 3 : 0; }
};

}  // namespace fleetcast::kernels
