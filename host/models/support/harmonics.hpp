// The harmonics of a season that stand out from the noise.
//
// A few cycles say little about each position of a season. Indices estimated one by one carry that noise
// into the forecast, and count as so many parameters that AICc prefers no season at all.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace fleetcast {

// Whether a season's indices are too many, or rest on too few cycles, to be taken one by one.
constexpr bool needs_harmonics(std::int64_t length, int season) {
  return season > 24 || (season > 4 && length < 3 * season);
}

class SeasonHarmonics {
 public:
  // There are at least two seasons of values.
  SeasonHarmonics(std::span<const double> values, int season);

  // Two for each harmonic kept, and one for that of two steps.
  int parameters() const { return parameters_; }

  // Whether some harmonic is so strong that noise would give one like it in under 1 series of 200.
  bool is_evident() const { return evident_; }

  // Takes the other harmonics out of a season of indices. Their mean stays.
  void smooth(std::vector<double>& indices) const;

 private:
  std::vector<bool> kept_;  // from 0 to half the season
  int parameters_ = 0;
  bool evident_ = false;
};

}  // namespace fleetcast
