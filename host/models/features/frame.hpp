// A series as features see it, and the end of one that a model keeps in order to go on.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/model.hpp"

namespace fleetcast::features {

// Step 0 is values[0].
struct Frame {
  Timeline timeline;
  std::int64_t first = 0;  // the index of step 0 on the timeline
  std::span<const double> values;
  std::vector<std::span<const double>> factors;  // by Setup::factors; they may run further than the values
  std::vector<double> statics;                   // the codes of Setup::statics; empty if they are unknown

  // For the history of a fit.
  static Frame of(const History& history);
};

// A frame that runs over a horizon. It owns its numbers, so that forecasts can be fed back as lags.
struct Outlook {
  std::int64_t origin = 0;     // the first step to forecast
  std::vector<double> values;  // NaN from there on
  std::vector<std::vector<double>> factors;
  Frame frame;
};

struct Recent {
  Timeline timeline;
  std::int64_t length = 0;  // of the whole series
  std::int64_t kept = 0;    // the most steps that are kept
  std::vector<double> values;
  std::vector<std::vector<double>> factors;  // beside the values
  std::vector<double> statics;

  static Recent of(const History& history, std::int64_t kept);

  void absorb(const History& added);
  Outlook look(const Request& request) const;
  void fields(Fields& field);
};

}  // namespace fleetcast::features
