// What the engine itself remembers of a series, whatever the models: where it stands in time, what forecasts
// its history can explain, and enough of its end to join new rows on and to fit a stand-in.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/core/extent.hpp"
#include "host/core/fields.hpp"
#include "host/engine/filled.hpp"

namespace fleetcast {

struct Track : Extent {
  std::string id;
  Timeline timeline;
  std::int64_t pending = 0;                       // gaps after the last observed value
  std::vector<double> recent;                     // the last of the `known` values, with NaN for gaps
  std::vector<std::vector<double>> factor_tails;  // from the last observed value on: pending + 1 each
  std::vector<int> seasons;                       // given, or found at the fit
  std::vector<std::string> statics;               // by Lineup::statics; none if it came in an update

  // The index of the first step to forecast.
  std::int64_t length() const { return known + pending; }

  // Takes in the history of `filled` from index `begin` on, and keeps its last `kept` values.
  void absorb(const Filled& filled, std::size_t begin, std::size_t kept);

  // The last observed value, the gaps after it and then `added`: what it takes to fill the gaps across the
  // join.
  Series joined_with(const Stretch& added) const;

  // Adds gaps after the last value, or takes them back.
  void wait(std::int64_t steps);

  // `recent` as a series of its own, without factors.
  Stretch recent_stretch() const;

  void fields(Fields& field);
};

}  // namespace fleetcast
