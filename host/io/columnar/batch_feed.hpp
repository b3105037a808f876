// Feeds record batches to the reader. Their names stand on line 0, so a row's line is its number.
#pragma once

#include <memory>
#include <string>

#include "host/io/columnar/batches.hpp"
#include "host/io/feed.hpp"
#include "host/io/file.hpp"

namespace fleetcast::io {

// Both throw InputError.
std::unique_ptr<Feed> feed_of(std::unique_ptr<Batches> batches, const std::string& name);

// All of a small table, in a temporary file that is to be read from its start.
File batches_as_csv(std::unique_ptr<Batches> batches, const std::string& name);

}  // namespace fleetcast::io
