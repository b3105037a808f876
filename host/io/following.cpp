#include "host/io/following.hpp"

#include <fmt/format.h>

#include "fleetcast/error.hpp"

namespace fleetcast::io {
namespace {

std::string_view kind_of_times(const TableFacts& facts) {
  return facts.style == TimeStyle::integer                    ? "step numbers"
         : facts.style == TimeStyle::utc && !facts.clock.zone ? "times with offsets"
                                                              : "dates without offsets";
}

}  // namespace

ReadOptions following(ReadOptions options, const TableFacts& main) {
  const bool has_values = options.contents == Contents::values;
  const Axis axis = has_values ? main.recorded.value_or(main.axis()) : main.axis();
  options.frequency = axis.frequency;
  options.zone = main.clock.zone;
  options.elapsed = axis.format.clock.elapsed;
  options.resample = has_values && main.recorded ? std::optional(main.frequency) : std::nullopt;
  options.continuation = true;
  options.date_order = options.date_order == DateOrder::detect ? main.date_order : options.date_order;
  if (!has_values) {
    options.as_of.clear();
    options.mask.clear();
    options.value_column.clear();
    options.gaps = GapRule::interpolate;
  }
  return options;
}

void check_joinable(const TableFacts& own, const TableFacts& main, const Notation& notation) {
  if (!own.has_times) {
    return;
  }
  if (kind_of_times(own) != kind_of_times(main)) {
    const bool dated = own.style != TimeStyle::integer && main.style != TimeStyle::integer;
    throw InputError(fmt::format("{}: it has {}, and {} has {}; write both alike{}", own.name,
                                 kind_of_times(own), main.name, kind_of_times(main),
                                 dated ? ", or read the history with --timezone" : ""));
  }
  if (own.frequency != main.frequency) {
    notation.note(fmt::format(
        "the factors of {} have frequency {}, and were {} to {}", own.name, to_string(own.frequency),
        typical_step(own.frequency) < typical_step(main.frequency) ? "averaged" : "spread",
        to_string(main.frequency)));
  }
}

}  // namespace fleetcast::io
