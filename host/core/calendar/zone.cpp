#include "host/core/calendar/zone.hpp"

#include <cctz/time_zone.h>
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <iterator>

#include "fleetcast/error.hpp"
#include "host/core/calendar/civil.hpp"
#include "host/core/calendar/time_text.hpp"

namespace fleetcast {
namespace {

// Any year would do. A fixed one keeps the axis from moving with the data, or with the day of the run.
constexpr int kYearOfStandardTime = 2025;

cctz::time_point<cctz::seconds> point_of(Time instant) {
  return cctz::time_point<cctz::seconds>(cctz::seconds(instant));
}

// cctz would also open a path, and "localtime" would make a result depend on the machine.
bool could_name_zone(const std::string& name) {
  return !name.empty() && std::isupper(static_cast<unsigned char>(name.front())) != 0 &&
         std::ranges::all_of(name, [](unsigned char letter) {
           return std::isalnum(letter) != 0 ||
                  std::string_view("/_+-").find(letter) != std::string_view::npos;
         });
}

cctz::time_zone load(const std::string& name) {
  if (name.starts_with('+') || name.starts_with('-')) {
    if (const ParsedTime midnight = parse_time("1970-01-01T00:00" + name); midnight.valid) {
      return cctz::fixed_time_zone(cctz::seconds(-midnight.time));
    }
  }
  cctz::time_zone zone;
  if (!could_name_zone(name) || !cctz::load_time_zone(name, &zone)) {
    throw InputError(fmt::format(
        "\"{}\" is not in this system's time zone database (tzdata); give --timezone a name such as "
        "Europe/Berlin, or an offset such as +05:30",
        name));
  }
  return zone;
}

}  // namespace

struct Zone::Rules {
  std::string name;
  cctz::time_zone zone;
};

Zone::Zone(const std::string& name, std::optional<Time> standard_offset)
    : rules_(std::make_shared<const Rules>(Rules{name, load(name)})),
      standard_offset_(
          standard_offset.value_or(std::min(offset_at(midnight_of(kYearOfStandardTime, 1, 1)),
                                            offset_at(midnight_of(kYearOfStandardTime, 7, 1))))) {}

const std::string& Zone::name() const {
  return rules_->name;
}

Time Zone::offset_at(Time instant) const {
  return rules_->zone.lookup(point_of(instant)).offset;
}

Zone::Instants Zone::instants_of(Time wall) const {
  const cctz::time_zone::civil_lookup found = rules_->zone.lookup(cctz::civil_second() + wall);
  const Time first = found.pre.time_since_epoch().count();
  return {first, std::max<Time>(first, found.post.time_since_epoch().count()),
          found.kind != cctz::time_zone::civil_lookup::SKIPPED};
}

Time Clock::of_instant(Time instant) const {
  return !zone ? instant : instant + (elapsed ? zone->standard_offset() : zone->offset_at(instant));
}

Time Clock::of_wall(Time wall) const {
  return elapsed ? of_instant(zone->instants_of(wall).first) : wall;
}

Time Clock::wall_of(Time time) const {
  if (!elapsed) {
    return time;
  }
  const Time instant = time - zone->standard_offset();
  return instant + zone->offset_at(instant);
}

Time Clock::of(Time time, const Clock& other) const {
  return elapsed == other.elapsed ? time : of_wall(other.wall_of(time));
}

void append_time(std::string& text, Time time, const TimeFormat& format) {
  const Clock& clock = format.clock;
  if (!clock.zone || !format.writes_offsets()) {
    append_time(text, time, format.style);
    return;
  }

  const Time wall = clock.wall_of(time);
  const Time instant =
      clock.elapsed ? time - clock.zone->standard_offset() : clock.zone->instants_of(wall).first;
  const Time offset = wall - instant;
  // ISO 8601 cannot write the odd seconds of a local mean time.
  if (offset % kMinute != 0 || wall < kEarliestTime || wall > kLatestTime) {
    append_time(text, instant, TimeStyle::utc);
    return;
  }
  append_time(text, wall, std::clamp(format.style, TimeStyle::date_space_time, TimeStyle::date_t_time));
  const Time minutes = std::abs(offset) / kMinute;
  fmt::format_to(std::back_inserter(text), "{}{:02}:{:02}", offset < 0 ? '-' : '+', minutes / 60,
                 minutes % 60);
}

}  // namespace fleetcast
