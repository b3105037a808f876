// The lengths that are worth testing as periods: peaks of the autocorrelation and of the Fourier transform.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace fleetcast::periods {

// Of a series less its lag-1 autoregression. Otherwise slow wandering would bury every peak.
class Spectrum {
 public:
  // `values` have no trend, and are not constant.
  explicit Spectrum(std::span<const double> values);

  // Lags up to `longest` at which the autocorrelation peaks, those whose multiples also do first.
  std::vector<int> autocorrelation_peaks(int longest) const;

  // The lengths, up to `longest`, of the largest Fourier coefficients.
  std::vector<double> fourier_peaks(double longest) const;

  // The length within a step of `lag` whose harmonics hold the most power.
  double sharpen(int lag) const;

  // Of the filtered series, where noise has 1 on average.
  double power(double frequency) const { return power_[bin_of(frequency)]; }

  // About the share of the unfiltered series' variance that a sine would explain.
  double share(double frequency) const { return share_[bin_of(frequency)]; }

  // Minus the logarithm of the chance that noise stands as far above the neighbouring frequencies.
  double prominence(double frequency) const;

 private:
  std::size_t bin_of(double frequency) const {
    const int last = static_cast<int>(power_.size()) - 1;
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is never negative, and lround would be a call
    return std::min(static_cast<int>(frequency * (2 * last) + 0.5), last);
  }

  // The power in all harmonics of a lag beyond what noise would have, in standard deviations.
  double comb(int lag) const;

  double count_;
  std::vector<double> power_;  // by frequency, from 0 to 1/2; its mean is 1
  std::vector<double> share_;  // likewise
  std::vector<double> autocorrelation_;
};

}  // namespace fleetcast::periods
