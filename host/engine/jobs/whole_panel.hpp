// For jobs that must see every series before they can write a row.
#pragma once

#include <cstdint>
#include <functional>

#include "host/engine/jobs/run.hpp"

namespace fleetcast {

// Hands each usable series to `use`, with its number in the table, from many threads at once. All are counted
// in the summary.
void visit_series(Run& run, io::Table& table, const std::function<void(std::uint32_t, const Series&)>& use);

// Throws InputError if `what`, which is held until the end, takes more than its share of --memory.
void check_held(const Run& run, std::uint64_t bytes, std::string_view what, std::string_view otherwise);

}  // namespace fleetcast
