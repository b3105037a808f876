// The named days of --holidays, which hold for every series.
#pragma once

#include <compare>
#include <string>
#include <vector>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast {

struct Holiday {
  Time day = 0;  // its midnight
  std::string name;

  auto operator<=>(const Holiday&) const = default;
};

// Ascending, with no repeats and no empty name.
using Holidays = std::vector<Holiday>;

}  // namespace fleetcast
