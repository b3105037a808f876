// Lays out a DataFrame for the Arrow C interfaces.
#pragma once

#include <vector>

#include "fleetcast/data_frame.hpp"
#include "host/io/columnar/owned.hpp"

namespace fleetcast::io {

Owned<ArrowSchema> export_schema(const DataFrame& frame);

// A copy. Throws InputError if the columns differ in size, or a time does not fit its digits.
Owned<ArrowArray> export_batch(const DataFrame& frame);

// `like` has the columns of the batches.
Owned<ArrowArrayStream> export_stream(const DataFrame& like, std::vector<Owned<ArrowArray>> batches);

}  // namespace fleetcast::io
