// Steps as stretches of time, for going from one frequency to another.
#pragma once

#include <cstdint>

#include "host/core/calendar/zone.hpp"

namespace fleetcast {

// The length of a step, near enough to estimate and to compare.
Time typical_step(const Frequency& frequency);

// Whether every step of `coarse` is made of whole steps of `fine`.
bool nests_in(const Frequency& fine, const Frequency& coarse);

// From `begin` until before `end`.
struct Coverage {
  Time begin;
  Time end;
};

// What a step stands for. Its time begins that, except that the last day of a month ends it. A business day
// is that day alone.
Coverage coverage_of(const Timeline& timeline, std::int64_t index);

struct Axis {
  Frequency frequency;
  TimeFormat format;
};

// Numbers the steps of a coarse axis, and tells which steps of a finer one lie in each. Days begin at
// midnight, weeks on Monday, quarters and years in January, and step numbers at 1.
class Bins {
 public:
  // `fine_time` is any step of the fine axis.
  Bins(const Axis& fine, const Axis& coarse, Time fine_time);

  std::int64_t bin_of(Time fine_time) const;
  Time start_of(std::int64_t bin) const { return coarse_.time_at(bin); }
  Time fine_start_of(std::int64_t bin) const { return fine_clock_.of(start_of(bin), coarse_clock_); }
  std::int64_t steps_in(std::int64_t bin) const { return last_step_before(bin + 1) - last_step_before(bin); }

  // The first bin that has no step before `from`, and the last that has none after `to`.
  std::int64_t first_whole(Time from) const;
  std::int64_t last_whole(Time to) const;

 private:
  std::int64_t last_step_before(std::int64_t bin) const {
    return fine_.index_at_or_before(fine_start_of(bin) - 1);
  }

  Timeline fine_;
  Timeline coarse_;
  Clock fine_clock_;
  Clock coarse_clock_;
};

}  // namespace fleetcast
