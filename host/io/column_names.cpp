#include "host/io/column_names.hpp"

#include <algorithm>
#include <initializer_list>

#include "host/core/calendar/time_text.hpp"
#include "host/io/cell.hpp"

namespace fleetcast::io {
namespace {

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return same_ignoring_case(name, word); });
}

bool is_date(std::string_view name) {
  const ParsedTime parsed = parse_time(name);
  return parsed.valid && parsed.style != TimeStyle::integer;
}

// A name such as d_17, in its two parts.
struct Numbered {
  explicit Numbered(std::string_view name)
      : prefix(name.substr(0, name.find_last_not_of("0123456789") + 1)),
        digits(name.substr(prefix.size())),
        number(parse_time(digits)) {}

  std::string_view prefix;
  std::string_view digits;
  ParsedTime number;
};

}  // namespace

bool names_a_series(std::string_view name) {
  return is_one_of(name, {"unique_id", "id", "series", "series_id", "series_name"});
}

bool names_a_key(std::string_view name) {
  constexpr std::size_t kSuffixLength = 3;
  return names_a_series(name) ||
         is_one_of(name,
                   {"name", "key", "code", "sku", "item", "product", "store", "shop", "site", "meter",
                    "sensor", "station", "zone", "region", "country", "customer", "symbol", "ticker"}) ||
         (name.size() > kSuffixLength && is_one_of(name.substr(name.size() - kSuffixLength), {"_id", " id"}));
}

bool names_a_time(std::string_view name) {
  return is_one_of(name, {"ds", "date", "time", "datetime", "date_time", "timestamp", "t", "step", "period",
                          "index", "year", "quarter", "month", "week", "day", "hour"});
}

TimesAcross find_times_across(std::span<const std::string> names) {
  TimesAcross across;
  std::size_t first = names.size();
  while (first > 0 && is_date(names[first - 1])) {
    --first;
  }
  if (first < names.size()) {
    return {names.size() - first, {names.begin() + static_cast<std::ptrdiff_t>(first), names.end()}, true};
  }

  const Numbered last(names.back());
  for (; first > 0; --first) {
    const Numbered name(names[first - 1]);
    const Time expected = last.number.time - static_cast<Time>(across.count);
    if (!name.number.valid || name.prefix != last.prefix || name.number.time != expected) {
      break;
    }
    ++across.count;
    // V is what R calls the columns of any table without names.
    if (!same_ignoring_case(last.prefix, "V")) {
      across.times.emplace_back(name.digits);
    }
  }
  std::ranges::reverse(across.times);
  return across;
}

}  // namespace fleetcast::io
