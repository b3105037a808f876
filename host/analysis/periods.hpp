// Finds the periods of one series from its values alone. docs/seasons.md describes the method.
#pragma once

#include <span>
#include <vector>

namespace fleetcast {

// The main periods of a series show in a stretch this long, and a longer one would only cost more.
inline constexpr std::size_t kMostValuesForPeriods = std::size_t{1} << 16;

inline constexpr int kFewestValuesForPeriods = 12;

// A period has to fit into the series this many times.
inline constexpr int kLeastCycles = 3;

struct Period {
  double length = 0;           // in steps; a whole number unless the data can tell that it is not
  double strength = 0;         // the share of the detrended variance that it adds to the periods found before
  double autocorrelation = 0;  // of the detrended series, at the nearest whole lag
  int harmonics = 0;           // how many sines, of lengths `length`, `length` / 2, ..., describe its shape
};

// The periods of the finite `values`, strongest first; none for noise. A search that wants only those of some
// `least_strength` ends sooner.
std::vector<Period> find_periods(std::span<const double> values, double least_strength = 0);

}  // namespace fleetcast
