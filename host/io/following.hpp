// How a table is read that is joined to another by id and time.
#pragma once

#include "host/io/table.hpp"

namespace fleetcast::io {

// Values are read at the frequency of `main`'s rows and resampled as they were; factors may have any
// frequency.
ReadOptions following(ReadOptions options, const TableFacts& main);

// Throws InputError unless the times of the two can be compared. Notes factors at another frequency.
void check_joinable(const TableFacts& own, const TableFacts& main, const Notation& notation);

}  // namespace fleetcast::io
