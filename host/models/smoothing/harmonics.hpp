// The harmonics of a long season that stand out from the noise.
//
// A few cycles say little about each of hundreds of positions. Indices estimated one by one carry that noise
// into the forecast, and count as so many parameters that AICc prefers no season at all.
#pragma once

#include <span>
#include <vector>

namespace fleetcast {

class SeasonHarmonics {
 public:
  // There are at least two seasons of values.
  SeasonHarmonics(std::span<const double> values, int season);

  // Two for each harmonic kept, and one for that of two steps.
  int parameters() const { return parameters_; }

  // Takes the other harmonics out of a season of indices. Their mean stays.
  void smooth(std::vector<double>& indices) const;

 private:
  std::vector<bool> kept_;  // from 0 to half the season
  int parameters_ = 0;
};

}  // namespace fleetcast
