#include "host/io/id_table.hpp"

#include <xxhash.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <stdexcept>

namespace fleetcast::io {
namespace {

constexpr std::size_t kPageSize = std::size_t{64} << 10;
constexpr std::size_t kFewestSlots = 64;
constexpr std::size_t kLargest = std::numeric_limits<std::uint32_t>::max() - 1;

}  // namespace

std::uint32_t IdTable::intern(std::string_view id) {
  if (2 * entries_.size() >= slots_.size()) {
    grow();
  }
  std::uint32_t& slot = slots_[slot_of(id)];
  if (slot != 0) {
    return slot - 1;
  }
  if (entries_.size() >= kLargest || id.size() >= kLargest) {
    throw std::length_error("the ids do not fit 32-bit numbers");
  }

  const auto length = static_cast<std::uint32_t>(id.size());
  const std::size_t needed = sizeof(length) + id.size();
  if (pages_.empty() || pages_.back().capacity() - pages_.back().size() < needed) {
    pages_.emplace_back().reserve(std::max(kPageSize, needed));
  }
  std::vector<char>& page = pages_.back();
  page.resize(page.size() + needed);
  char* const entry = page.data() + page.size() - needed;
  std::memcpy(entry, &length, sizeof(length));
  std::ranges::copy(id, entry + sizeof(length));

  entries_.push_back(entry);
  slot = static_cast<std::uint32_t>(entries_.size());
  return slot - 1;
}

std::optional<std::uint32_t> IdTable::find(std::string_view id) const {
  const std::uint32_t slot = slots_.empty() ? 0 : slots_[slot_of(id)];
  return slot == 0 ? std::nullopt : std::optional(slot - 1);
}

std::string_view IdTable::name(std::uint32_t number) const {
  const char* const entry = entries_.at(number);
  std::uint32_t length = 0;
  std::memcpy(&length, entry, sizeof(length));
  return {entry + sizeof(length), length};
}

std::size_t IdTable::slot_of(std::string_view id) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = XXH3_64bits(id.data(), id.size()) & mask;
  while (slots_[slot] != 0 && name(slots_[slot] - 1) != id) {
    slot = (slot + 1) & mask;
  }
  return slot;
}

void IdTable::grow() {
  slots_.assign(std::max(kFewestSlots, 2 * slots_.size()), 0);
  for (std::uint32_t number = 0; number < entries_.size(); ++number) {
    slots_[slot_of(name(number))] = number + 1;
  }
}

}  // namespace fleetcast::io
