// The recurrences of simple exponential smoothing and of the Theta method. `Real` is a double on the host,
// and a dual number in a fit. A gap is taken for its own forecast.
#pragma once

#include "kernels/runtime/lanes.hpp"
#include "kernels/theta/form.hpp"

namespace fleetcast::kernels {

// With Wade's start, the level is the weighted mean of the values and of a start that counts as one of them.
// The gain is then 1 over the sum of the weights, which tends to alpha.
template <class Real>
struct Ses {
  static constexpr int kUnknowns = 2;

  bool wade = false;
  Real alpha{};
  Real level{};
  Real weights{1.0};

  Ses() = default;

  template <class Unknowns>
  FLEETCAST_SHARED Ses(const SesForm& form, Unknowns unknown)
      : wade(form.wade), alpha(unknown(kSesAlpha)), level(unknown(kSesLevel)) {}

  FLEETCAST_SHARED Real expected() const { return level; }

  template <class Mask>
  FLEETCAST_SHARED void absorb(Mask observed, Real value) {
    const Real error = select(observed, value - level, Real());
    if (wade) {
      weights = select(observed, weights - alpha * weights + Real(1.0), weights);
      level = level + error / weights;
    } else {
      level = level + alpha * error;
    }
  }
};

// Fiorucci, Pellegrini, Louzada, Petropoulos and Koehler (2016), "Models for optimising the theta method and
// their relationship to state space models".
template <class Real>
struct Theta {
  static constexpr int kUnknowns = 3;

  bool dynamic = true;
  double count = 0;
  Real alpha{};
  Real weight{};
  Real level{};
  Real intercept{};  // of the least-squares line over times 1 to count
  Real slope{};
  Real mean{};
  Real decay{1.0};   // (1 - alpha)^count
  Real decays{1.0};  // the sum of those so far

  Theta() = default;

  template <class Unknowns>
  FLEETCAST_SHARED Theta(const ThetaForm& form, Unknowns unknown)
      : dynamic(form.dynamic),
        alpha(unknown(kThetaAlpha)),
        weight(unknown(kThetaWeight)),
        level(unknown(kThetaLevel)),
        intercept(unknown(kThetaIntercept)),
        slope(unknown(kThetaSlope)) {}

  FLEETCAST_SHARED Real expected() const { return level + weight * (decay * intercept + decays * slope); }

  template <class Mask>
  FLEETCAST_SHARED void absorb(Mask observed, Real given) {
    const Real value = select(observed, given, expected());
    count += 1;
    level = level + alpha * (value - level);
    decay = decay - alpha * decay;
    decays = decays + decay;
    if (dynamic) {
      const double share = 1 / (count * (count + 1));
      slope = count < 2 ? Real() : slope * ((count - 2) * count * share) + (value - mean) * (6 * share);
      mean = mean + (value - mean) * ((count + 1) * share);
      intercept = mean - slope * (0.5 * (count + 1));
    }
  }
};

}  // namespace fleetcast::kernels
