#include "host/io/local_times.hpp"

#include <algorithm>
#include <cmath>

namespace fleetcast::io {
namespace {

// Spares most times a search in the zone's rules. No zone has changed its offset and back within a week.
class SteadyOffset {
 public:
  explicit SteadyOffset(const Zone& zone) : zone_(zone) {}

  // Empty near a change. `time` may be an instant or a wall time, since they differ by less than a day.
  std::optional<Time> around(Time time) {
    constexpr Time kReach = 2 * kDay;
    if (std::abs(time - centre_) > kReach) {
      centre_ = time;
      const Time before = zone_.offset_at(time - kReach - kDay);
      offset_ = before == zone_.offset_at(time + kReach + kDay) ? std::optional(before) : std::nullopt;
    }
    return offset_;
  }

 private:
  const Zone& zone_;
  Time centre_ = kLargestStep;  // far from any date
  std::optional<Time> offset_;
};

// Chooses the pass of each time in `run`, which are neighbouring rows within one repeated hour, oldest first.
// A time is in the second pass if it has come before, or once the clock has gone back.
void choose_passes(std::span<Zone::Instants> run, bool begins_series) {
  std::optional<Time> latest;
  bool went_back = false;
  bool repeats = false;
  for (Zone::Instants& time : run) {
    went_back = went_back || (latest && time.first < *latest);
    const bool is_second = went_back || time.first == latest;
    repeats = repeats || is_second;
    latest = time.first;
    time.first = is_second ? time.second : time.first;
  }
  if (begins_series && !repeats) {
    for (Zone::Instants& time : run) {
      time.first = time.second;
    }
  }
}

void choose_all_passes(std::vector<Zone::Instants>& times) {
  const auto is_repeated = [](const Zone::Instants& time) { return time.first != time.second; };
  for (auto begin = std::ranges::find_if(times, is_repeated); begin != times.end();) {
    const auto end = std::find_if(begin, times.end(), [&](const Zone::Instants& time) {
      return !is_repeated(time) || std::abs(time.first - begin->first) > kDay;
    });
    choose_passes({begin, end}, begin == times.begin() && end != times.end());
    begin = std::find_if(end, times.end(), is_repeated);
  }
}

std::optional<std::size_t> from_wall_times(Rows& rows, const Clock& clock, std::optional<Time> cut) {
  SteadyOffset steady(*clock.zone);
  std::vector<Zone::Instants> instants(rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const Time wall = rows.times[row];
    const std::optional<Time> offset = steady.around(wall);
    instants[row] =
        offset ? Zone::Instants{wall - *offset, wall - *offset, true} : clock.zone->instants_of(wall);
    const auto numbers = std::span(rows.numbers).subspan(row * rows.width, rows.width);
    if (!instants[row].exist && (!cut || clock.of_instant(instants[row].first) <= *cut) &&
        !std::ranges::all_of(numbers, [](double number) { return std::isnan(number); })) {
      return row;
    }
  }

  const bool newest_first = rows.times.front() > rows.times.back();
  if (newest_first) {
    std::ranges::reverse(instants);
  }
  choose_all_passes(instants);
  if (newest_first) {
    std::ranges::reverse(instants);
  }

  std::size_t kept = 0;
  for (std::size_t row = 0; row < instants.size(); ++row) {
    if (instants[row].exist) {
      rows.times[kept] = clock.of_instant(instants[row].first);
      rows.lines[kept] = rows.lines[row];
      for (std::size_t column = 0; column < rows.width; ++column) {
        rows.numbers[kept * rows.width + column] = rows.number(row, column);
      }
      ++kept;
    }
  }
  rows.resize(kept);
  return std::nullopt;
}

}  // namespace

std::optional<std::size_t> localise(Rows& rows, const TimeFormat& format, std::optional<Time> cut) {
  const Clock& clock = format.clock;
  if (!clock.zone || !format.writes_offsets()) {
    return std::nullopt;
  }
  rows.stride = 0;
  if (format.style != TimeStyle::utc) {
    return from_wall_times(rows, clock, cut);
  }

  SteadyOffset steady(*clock.zone);
  for (Time& time : rows.times) {
    const std::optional<Time> offset = clock.elapsed ? std::nullopt : steady.around(time);
    time = offset ? time + *offset : clock.of_instant(time);
  }
  return std::nullopt;
}

}  // namespace fleetcast::io
