#include "host/models/support/harmonics.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <unsupported/Eigen/FFT>

namespace fleetcast {
namespace {

using Spectrum = std::vector<std::complex<double>>;

// Pure noise has this many times its mean power at one frequency in twenty.
constexpr double kLeastPower = 3;

// The noise is measured at this many frequencies on either side, where there are so many.
constexpr int kNeighbours = 8;

constexpr double kFalseAlarms = 0.005;

// Of the largest power: what an exact cycle leaves at the other frequencies is no harmonic.
constexpr double kRounding = 1e-24;

// It keeps a plan for each length, so it is dropped now and then.
Eigen::FFT<double>& transformer() {
  constexpr int kUses = 256;
  static thread_local Eigen::FFT<double> transform;
  static thread_local int uses = 0;
  if (++uses % kUses == 0) {
    transform.impl().clear();
  }
  return transform;
}

// The last whole cycles, less the line through the means of the first and the last of them.
std::vector<double> whole_cycles(std::span<const double> values, int season) {
  values = values.last(values.size() / season * season);
  const auto sum = [](std::span<const double> part) {
    return std::accumulate(part.begin(), part.end(), 0.0);
  };
  const double rise = (sum(values.last(season)) - sum(values.first(season))) / season;
  const double slope = rise / static_cast<double>(values.size() - season);

  std::vector<double> cycles(values.size());
  for (std::size_t t = 0; t < values.size(); ++t) {
    cycles[t] = values[t] - values.front() - slope * static_cast<double>(t);
  }
  return cycles;
}

}  // namespace

// Over c whole cycles, the season lies at every c-th frequency of the periodogram, and those between hold
// only noise.
SeasonHarmonics::SeasonHarmonics(std::span<const double> values, int season) : kept_(season / 2 + 1, true) {
  Spectrum spectrum;
  transformer().fwd(spectrum, whole_cycles(values, season));
  const std::int64_t cycles = std::ssize(spectrum) / season;
  const double rounding =
      kRounding * std::norm(std::ranges::max(spectrum, {}, [](auto term) { return std::norm(term); }));

  for (int harmonic = 1; harmonic <= season / 2; ++harmonic) {
    const std::int64_t centre = harmonic * cycles;
    double noise = rounding;
    int count = 0;
    for (std::int64_t away = 1; away < centre && count < 2 * kNeighbours; ++away) {
      if (away % cycles != 0) {
        noise += std::norm(spectrum[centre - away]) + std::norm(spectrum[centre + away]);
        count += 2;
      }
    }
    kept_[harmonic] = count * std::norm(spectrum[centre]) > kLeastPower * noise;
    if (kept_[harmonic]) {
      // The tail of F(2, 2 count).
      const double chance = std::pow(noise / (noise + std::norm(spectrum[centre])), count);
      evident_ = evident_ || chance * season < 2 * kFalseAlarms;
    }
    parameters_ += !kept_[harmonic] ? 0 : 2 * harmonic == season ? 1 : 2;
  }
}

void SeasonHarmonics::smooth(std::vector<double>& indices) const {
  Eigen::FFT<double>& transform = transformer();
  Spectrum spectrum;
  transform.fwd(spectrum, indices);
  for (std::size_t harmonic = 0; harmonic < spectrum.size(); ++harmonic) {
    spectrum[harmonic] *= kept_[std::min(harmonic, spectrum.size() - harmonic)] ? 1 : 0;
  }
  transform.inv(indices, spectrum);
}

}  // namespace fleetcast
