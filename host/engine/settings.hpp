// What to forecast, as the user asked for it.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "host/core/spec.hpp"

namespace fleetcast {

inline constexpr int kLongestHorizon = 100'000;
inline constexpr int kLongestSeason = 1'000'000;

struct Settings {
  std::vector<Spec> models;  // the default model if empty
  int horizon = 0;
  std::vector<int> seasons;  // the calendar's if empty
  std::vector<std::string> factors;
  std::vector<double> levels;  // in percent
  double floor = -std::numeric_limits<double>::infinity();
  std::uint64_t seed = 0;
};

// What the settings come to, before any data is read.
struct Lineup {
  std::vector<Spec> models;
  std::vector<std::string> names;    // of their output columns
  std::vector<std::string> factors;  // Settings::factors, then those that only a spec names
};

// These throw InputError for anything that is wrong whatever the data.
void check_horizon(int horizon);
Lineup check_settings(const Settings& settings);

}  // namespace fleetcast
