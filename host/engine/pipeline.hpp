// The bounded pipeline that every job streams through: take a chunk, work on it, deliver it in order.
#pragma once

#include <cstddef>
#include <functional>

namespace fleetcast {

using Delivery = std::function<void()>;
using Work = std::function<Delivery()>;

// Calls `take`, on one thread at a time, until it returns no work. Works run side by side on the current TBB
// arena, at most `in_flight` at once; their deliveries run one at a time, in the order taken. Of several
// exceptions the earliest in that order is thrown, so an error does not depend on the threads either.
void run_pipeline(std::size_t in_flight, const std::function<Work()>& take);

}  // namespace fleetcast
