// Brings factors to the steps of a series, from a table of any frequency.
#pragma once

#include <cstdint>
#include <vector>

#include "host/io/table.hpp"

namespace fleetcast::io {

// Steps of a series.
struct Steps {
  Timeline timeline;
  Clock clock;
  std::int64_t first = 0;
  std::int64_t count = 0;
};

// The factors of `source`, a series of the table with these `facts`, as [factor][step]. A step takes the
// value of the longer one that it begins in, or the mean of the shorter ones in it if at least half are
// known. NaN where unknown.
std::vector<std::vector<double>> regrid(const Series& source, const TableFacts& facts, const Steps& steps);

}  // namespace fleetcast::io
