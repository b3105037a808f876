#include "host/core/calendar/periods.hpp"

#include "host/core/calendar/civil.hpp"

namespace fleetcast {
namespace {

Timeline grid_of(const Frequency& frequency) {
  if (frequency.unit == TimeUnit::month) {
    return {frequency, midnight_of(2000, 1, 1), 1};
  }
  return {frequency, frequency.unit == TimeUnit::step ? 1 : midnight_of(1970, 1, 5), 0};
}

}  // namespace

Time typical_step(const Frequency& frequency) {
  constexpr Time kMonth = 30 * kDay;
  if (frequency.unit == TimeUnit::month) {
    return frequency.multiple * kMonth;
  }
  return frequency.multiple * (frequency.unit == TimeUnit::business_day ? kWeek / kBusinessWeek : 1);
}

bool nests_in(const Frequency& fine, const Frequency& coarse) {
  if (fine.unit == coarse.unit) {
    return coarse.multiple % fine.multiple == 0;
  }
  const bool is_business = fine == Frequency{TimeUnit::business_day, 1};
  if (coarse.unit == TimeUnit::month) {
    return is_business || (fine.unit == TimeUnit::second && kDay % fine.multiple == 0);
  }
  return is_business && coarse.unit == TimeUnit::second && coarse.multiple % kWeek == 0;
}

Coverage coverage_of(const Timeline& timeline, std::int64_t index) {
  const Frequency& frequency = timeline.frequency;
  const Time time = timeline.time_at(index);
  if (frequency == Frequency{TimeUnit::business_day, 1}) {
    return {time, time + kDay};
  }
  if (frequency.unit == TimeUnit::month && timeline.day_of_month == kLongestMonth) {
    const Time end = time - floor_mod(time, kDay) + kDay;
    return {Timeline{frequency, end, 1}.time_at(-1), end};
  }
  return {time, timeline.time_at(index + 1)};
}

Bins::Bins(const Axis& fine, const Axis& coarse, Time fine_time)
    : fine_(grid_of(fine.frequency)),
      coarse_(grid_of(coarse.frequency)),
      fine_clock_(fine.format.clock),
      coarse_clock_(coarse.format.clock) {
  if (fine.frequency.unit == TimeUnit::step || fine.frequency.unit == TimeUnit::second) {
    fine_.start = fine_time;
  }
}

std::int64_t Bins::bin_of(Time fine_time) const {
  return coarse_.index_at_or_before(coarse_clock_.of(fine_time, fine_clock_));
}

std::int64_t Bins::first_whole(Time from) const {
  const std::int64_t bin = bin_of(from);
  return fine_.index_at_or_before(from) > last_step_before(bin) + 1 ? bin + 1 : bin;
}

std::int64_t Bins::last_whole(Time to) const {
  const std::int64_t bin = bin_of(to);
  return fine_.index_at_or_before(to) < last_step_before(bin + 1) ? bin - 1 : bin;
}

}  // namespace fleetcast
