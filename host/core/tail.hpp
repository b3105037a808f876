// Keeps the newest values of a growing series.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace fleetcast {

// Appends `added` to `tail`, and keeps the last `most`.
template <class Value>
void extend_tail(std::vector<Value>& tail, std::span<const Value> added, std::size_t most) {
  added = added.last(std::min(added.size(), most));
  const std::size_t kept = std::min(tail.size(), most - added.size());
  tail.erase(tail.begin(), tail.end() - static_cast<std::ptrdiff_t>(kept));
  tail.insert(tail.end(), added.begin(), added.end());
}

}  // namespace fleetcast
