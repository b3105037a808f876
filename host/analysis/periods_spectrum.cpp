#include "host/analysis/periods_spectrum.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>

#include "host/analysis/periods_cycle.hpp"
#include "host/analysis/sums.hpp"

namespace fleetcast::periods {
namespace {

// These screens only save time: a peak below them would hardly ever pass the test that follows.
constexpr double kLeastComb = 2.5;
constexpr double kLeastPower = 4;
constexpr double kLeastSlowPower = 32;

constexpr std::size_t kAutocorrelationPeaks = 3;

// The filter keeps a little of the slowest waves, so that dividing by its gain stays harmless.
constexpr double kMostPersistence = 0.98;

// Each thread keeps the plans of the sizes that it has met, which are powers of two.
Eigen::FFT<double>& transform() {
  thread_local Eigen::FFT<double> fft(Eigen::FFT<double>::impl_type(), Eigen::FFT<double>::HalfSpectrum);
  return fft;
}

}  // namespace

Spectrum::Spectrum(std::span<const double> values) : count_(static_cast<double>(values.size() - 1)) {
  const double variation = dot(values, values);
  const double persistence = std::clamp(lagged_product(values, 1) / variation, 0.0, kMostPersistence);

  // Twice the length, so that no lag wraps around.
  const std::size_t size = std::bit_ceil(2 * (values.size() - 1));
  std::vector<double> padded(size);
  const std::span<double> filtered = std::span(padded).first(values.size() - 1);
  for (std::size_t t = 0; t < filtered.size(); ++t) {
    filtered[t] = values[t + 1] - persistence * values[t];
  }
  const double squares = dot(filtered, filtered);

  std::vector<std::complex<double>> bins(size / 2 + 1);
  transform().fwd(bins.data(), padded.data(), std::ssize(padded));
  power_.resize(bins.size());
  share_.resize(bins.size());
  Rotation wave(1 / static_cast<double>(size));
  for (std::size_t bin = 0; bin < bins.size(); ++bin, wave.advance()) {
    const double power = bins[bin].real() * bins[bin].real() + bins[bin].imag() * bins[bin].imag();
    const double gain = 1 + persistence * (persistence - 2 * wave.cosine);
    bins[bin] = power_[bin] = power / squares;
    share_[bin] = 2 * power / (gain * count_ * variation);
  }

  transform().inv(padded.data(), bins.data(), std::ssize(padded));
  padded.resize(filtered.size());
  autocorrelation_ = std::move(padded);
}

double Spectrum::comb(int lag) const {
  double sum = 0;
  for (std::size_t multiple = lag; multiple < autocorrelation_.size(); multiple += lag) {
    sum += autocorrelation_[multiple];
  }
  return sum * std::sqrt(2.0 * lag / (1 - lag / count_));
}

std::vector<int> Spectrum::autocorrelation_peaks(int longest) const {
  std::vector<std::pair<double, int>> peaks;
  for (int lag = 2; lag <= longest; ++lag) {
    const double height = autocorrelation_[lag];
    // The filter shifts peaks a little, so the lags on their shoulders count too.
    if (height > 0 && height > std::min(autocorrelation_[lag - 1], autocorrelation_[lag + 1])) {
      if (const double score = comb(lag); score > std::min(kLeastComb, count_ / 16)) {
        peaks.emplace_back(-score, lag);
      }
    }
  }

  const std::size_t kept = std::min(peaks.size(), kAutocorrelationPeaks);
  std::ranges::partial_sort(peaks, peaks.begin() + static_cast<std::ptrdiff_t>(kept));
  std::vector<int> lags(kept);
  std::ranges::transform(std::span(peaks).first(kept), lags.begin(), &std::pair<double, int>::second);
  return lags;
}

// A short period stands out after the filter, and a long one before it.
std::vector<double> Spectrum::fourier_peaks(double longest) const {
  std::vector<double> lengths;
  std::size_t taken = 0;
  for (const std::vector<double>* heights : {&power_, &share_}) {
    const std::vector<double>& height = *heights;
    std::size_t best = 0;
    for (std::size_t bin = bin_of(1 / longest) - 1; bin + 1 < height.size(); ++bin) {
      if ((best == 0 || height[bin] > height[best]) && height[bin] > height[bin - 1] &&
          height[bin] >= height[bin + 1]) {
        best = bin;
      }
    }
    const bool stands_out =
        heights == &power_ ? power_[best] > kLeastPower : count_ * share_[best] > kLeastSlowPower;
    if (best == 0 || best == taken || !stands_out) {
      continue;
    }
    taken = best;
    const double offset =
        vertex(std::sqrt(height[best - 1]), std::sqrt(height[best]), std::sqrt(height[best + 1]));
    lengths.push_back(2 * static_cast<double>(height.size() - 1) / (static_cast<double>(best) + offset));
  }
  return lengths;
}

double Spectrum::sharpen(int lag) const {
  // From one trial to the next, the highest harmonic moves by a quarter of a cycle over the whole series.
  const int harmonics = std::min(lag / 2, kMostHarmonics);
  const double step = 0.25 * lag * lag / (harmonics * count_);
  const int reach = static_cast<int>(std::min(0.6, 0.05 * lag) / step);

  double best = lag;
  double most = 0;
  for (int trial = -reach; trial <= reach; ++trial) {
    const double length = lag + trial * step;
    const double frequency = 1 / length;
    double power = 0;
    for (int harmonic = 1; harmonic <= harmonics; ++harmonic) {
      power += power_[bin_of(harmonic * frequency)];
    }
    if (power > most) {
      most = power;
      best = length;
    }
  }
  return best;
}

double Spectrum::prominence(double frequency) const {
  // Neighbours are whole cycles away, and so independent. The nearest are left out, as the peak spills there.
  constexpr int kFarthest = 7;
  constexpr double kTrust = 0.8;  // a broad hump in the spectrum is not as flat as the test assumes
  std::array<double, 2 * kFarthest> neighbours{};
  std::size_t count = 0;
  const double room = std::min(frequency, 0.5 - frequency) * count_ - 1;
  for (int cycles = 2; cycles <= kFarthest && cycles <= room; ++cycles) {
    neighbours[count++] = power(frequency - cycles / count_);
    neighbours[count++] = power(frequency + cycles / count_);
  }
  if (count == 0) {
    return 0;
  }

  // An exponential variable over an order statistic of others has this tail.
  const std::size_t rank = count / 2;
  std::nth_element(neighbours.begin(), neighbours.begin() + rank, neighbours.begin() + count);
  const double ratio = std::fmin(power(frequency) / neighbours[rank], 1e6);
  double odds = 1;
  for (std::size_t below = 0; below <= rank; ++below) {
    odds *= 1 + ratio / static_cast<double>(count - below);
  }
  return kTrust * std::log(odds);
}

}  // namespace fleetcast::periods
