// Puts the rows of one series on a regular time axis, by the rules for gaps and duplicates.
#pragma once

#include <string>
#include <vector>

#include "host/core/series.hpp"
#include "host/io/resample.hpp"
#include "host/io/row_codec.hpp"
#include "host/io/table.hpp"

namespace fleetcast::io {

struct PlacementRules {
  std::string file;
  Frequency frequency;
  TimeFormat format;
  Time last_time = 0;  // of the whole table
  GapRule gaps = GapRule::interpolate;
  DuplicateRule duplicates = DuplicateRule::error;
  bool continuation = false;
  bool is_cut = false;                   // by --as-of
  bool has_values = true;                // false if a row's numbers are all factors
  bool padded = false;                   // see Layout::is_padded
  std::vector<bool> is_text;             // for each factor
  std::optional<Resampling> resampling;  // to `frequency`
};

// Orders rows by time, and rows of one time by line.
void sort_by_time(Rows& rows);

// `rows` are sorted, and are used up. A series with a fault comes back without values.
Series place_rows(std::string id, Rows& rows, const PlacementRules& rules);

// The fault that place_rows would find, or nothing.
std::string find_fault(std::string id, Rows& rows, const PlacementRules& rules);

}  // namespace fleetcast::io
