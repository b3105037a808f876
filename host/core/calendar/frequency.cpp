// The names of frequencies, and the seasons that go with them.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>

#include "fleetcast/error.hpp"
#include "host/core/calendar/calendar.hpp"
#include "host/core/calendar/civil.hpp"
#include "host/core/text/suggest.hpp"

namespace fleetcast {
namespace {

// A million of any calendar unit cannot overflow, and is more than a forecast has use for.
constexpr std::int64_t kLargestCount = 1'000'000;
constexpr int kWeeksInYear = 52;

struct Unit {
  std::string_view symbol;
  Frequency frequency;
  std::string_view spellings;  // in lower case, between spaces
};

// Within a TimeUnit, the longest comes first.
constexpr std::array<Unit, 10> kUnits{{
    {"", {TimeUnit::step, 1}, " step steps integer "},
    {"W", {TimeUnit::second, kWeek}, " w week weeks weekly "},
    {"D", {TimeUnit::second, kDay}, " d day days daily "},
    {"h", {TimeUnit::second, kHour}, " h hr hour hours hourly "},
    {"min", {TimeUnit::second, kMinute}, " min mins t minute minutes minutely "},
    {"s", {TimeUnit::second, 1}, " s sec second seconds secondly "},
    {"B", {TimeUnit::business_day, 1}, " b business business-day business-days weekday weekdays "},
    {"Y", {TimeUnit::month, kMonthsInYear}, " y ys ye a as year years yearly annual annually "},
    {"Q", {TimeUnit::month, kMonthsInQuarter}, " q qs qe quarter quarters quarterly "},
    {"M", {TimeUnit::month, 1}, " m ms me mo month months monthly "},
}};

bool lists(std::string_view spellings, std::string_view word) {
  return word.find(' ') == std::string_view::npos &&
         spellings.find(fmt::format(" {} ", word)) != std::string_view::npos;
}

// Drops the anchor of W-MON or QE-DEC, since each series takes its anchor from its own times.
std::string_view without_anchor(std::string_view word) {
  const std::size_t dash = word.find('-');
  if (dash == std::string_view::npos) {
    return word;
  }
  const std::string_view unit = word.substr(0, dash);
  const std::string_view anchor = word.substr(dash + 1);
  const bool weekday = unit == "w" && lists(" mon tue wed thu fri sat sun ", anchor);
  const bool month = lists(" q qs qe y ys ye a as ", unit) &&
                     lists(" jan feb mar apr may jun jul aug sep oct nov dec ", anchor);
  return weekday || month ? unit : word;
}

[[noreturn]] void refuse_unit(std::string_view text, std::string_view word) {
  const std::vector<std::string> names{"hourly",  "daily",     "business", "weekly",
                                       "monthly", "quarterly", "yearly"};
  const std::string nearest = suggest(word, names);
  throw InputError(
      fmt::format("--freq \"{}\" is not a frequency; {}{}", text, nearest,
                  nearest.ends_with('?') ? "" : ", or write 1, s, 15min, h, D, B, 2W, M, Q or Y"));
}

// Those of the cycles that hold a whole number of steps, and more than one; at most two.
std::vector<int> whole_cycles(std::int64_t step, std::initializer_list<std::int64_t> cycles) {
  std::vector<int> seasons;
  for (const std::int64_t cycle : cycles) {
    if (cycle > step && cycle % step == 0 && seasons.size() < 2) {
      seasons.push_back(static_cast<int>(cycle / step));
    }
  }
  return seasons.empty() ? std::vector<int>{1} : seasons;
}

}  // namespace

Frequency parse_frequency(std::string_view text) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  const std::string_view written = text.substr(std::min(text.find_first_not_of(' ', digits), text.size()));
  if (written == "m" || written == "ms") {
    throw InputError(fmt::format(
        "--freq \"{}\" is unclear; write min for minutes or M for months (the shortest step is a second)",
        text));
  }

  std::string word(written);
  std::ranges::transform(word, word.begin(), [](unsigned char letter) { return std::tolower(letter); });
  const std::string_view name = word.empty() && digits > 0 ? "step" : without_anchor(word);
  const auto* unit =
      std::ranges::find_if(kUnits, [&](const Unit& each) { return lists(each.spellings, name); });
  if (unit == kUnits.end()) {
    refuse_unit(text, word);
  }

  const Frequency one = unit->frequency;
  std::int64_t most = kLargestCount;
  if (one.unit == TimeUnit::step || one.unit == TimeUnit::second) {
    most = one.unit == TimeUnit::step ? 2 * kLargestStep : (kLatestTime - kEarliestTime) / one.multiple;
  }
  const std::string_view number = text.substr(0, digits);
  std::int64_t count = 1;
  const bool fits =
      digits == 0 || std::from_chars(number.data(), number.data() + number.size(), count).ec == std::errc{};
  if (!fits || count < 1 || count > most) {
    throw InputError(fmt::format("--freq \"{}\" is out of range; give a count from 1 to {}", text, most));
  }
  return {one.unit, one.multiple * count};
}

std::string to_string(const Frequency& frequency) {
  for (const Unit& unit : kUnits) {
    if (unit.frequency.unit == frequency.unit && frequency.multiple % unit.frequency.multiple == 0) {
      const std::int64_t count = frequency.multiple / unit.frequency.multiple;
      return count == 1 && !unit.symbol.empty() ? std::string(unit.symbol)
                                                : fmt::format("{}{}", count, unit.symbol);
    }
  }
  throw std::invalid_argument("unknown time unit");
}

std::vector<int> calendar_seasons(const Frequency& frequency) {
  const std::int64_t step = frequency.multiple;
  switch (frequency.unit) {
    case TimeUnit::second:
      if (step % kWeek == 0) {
        return whole_cycles(step, {kWeeksInYear * kWeek});
      }
      if (step < kMinute) {
        return whole_cycles(step, {kMinute, kHour, kDay});
      }
      return whole_cycles(step, {kDay, kWeek});
    case TimeUnit::business_day:
      return whole_cycles(step, {kBusinessWeek});
    case TimeUnit::month:
      return whole_cycles(step, {kMonthsInYear});
    case TimeUnit::step:
      break;
  }
  return {1};
}

}  // namespace fleetcast
