// Puts the times of one series on the axis of a time zone.
#pragma once

#include <cstddef>
#include <optional>

#include "host/core/calendar/zone.hpp"
#include "host/io/row_codec.hpp"

namespace fleetcast::io {

// `rows` are in the file's order, which tells the two passes of a repeated hour apart. A row in an hour that
// the clocks skip is dropped if it has no number or is later than `cut`; otherwise it is returned, and
// nothing is changed.
std::optional<std::size_t> localise(Rows& rows, const TimeFormat& format, std::optional<Time> cut);

}  // namespace fleetcast::io
