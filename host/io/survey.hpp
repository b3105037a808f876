// What a first look at a table's series shows, and the frequency that follows from it.
#pragma once

#include <cstdint>
#include <limits>

#include "host/core/calendar/inference.hpp"
#include "host/io/table.hpp"

namespace fleetcast::io {

struct Survey {
  explicit Survey(bool dated) : evidence(dated) {}

  void merge(const Survey& other);

  // Whether no two times lie a part of a step apart, as they do on the wrong side of a change of the clocks.
  bool is_regular(const Frequency& frequency) const;

  FrequencyEvidence evidence;
  std::uint64_t series = 0;
  Time first_time = std::numeric_limits<Time>::max();
  Time last_time = std::numeric_limits<Time>::min();
  bool has_masked = false;
  bool has_suspects = false;  // series with a time twice, a time that does not exist, or no value
};

// `written_months` is TimeColumn's. Throws InputError if a frequency was given that the times cannot have.
Frequency choose_frequency(const ReadOptions& options, const TableFacts& facts, const Survey& survey,
                           int written_months);

}  // namespace fleetcast::io
