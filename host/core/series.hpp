// One series on a regular time axis, as the readers deliver it and the engine takes it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast {

// Why a series gets no forecast although nothing is wrong with its rows.
enum class Absence : std::uint8_t { none, discontinued, not_started };

struct Series {
  std::string id;
  Timeline timeline;
  std::vector<double> values;                // NaN marks a gap
  std::vector<std::vector<double>> factors;  // each as long as `values`; NaN where unknown
  std::int64_t gaps = 0;                     // missing times and empty values, those made zero included
  std::string fault;                         // why the series cannot be used, with the place; or empty
  std::vector<std::string> statics = {};     // its text in each column that has one value for a series
  Absence absence = Absence::none;           // `fault` then has the reason, which stops no run
};

}  // namespace fleetcast
