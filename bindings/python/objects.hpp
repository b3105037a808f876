// Tells the objects of a NumPy array apart by their addresses. A column of ids or dates is mostly a few
// objects many times over, and only those need converting.
#pragma once

#include <nanobind/nanobind.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace fleetcast {

// Writes each object's number to `codes`, an array of int32 of the same length, and returns the row where
// each number first occurs. Gives up if the objects are mostly different.
std::optional<std::vector<std::int64_t>> number_objects(nanobind::handle objects, nanobind::handle codes);

}  // namespace fleetcast
