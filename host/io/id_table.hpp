// Numbers the ids of series, so that tables can be ordered and joined by a small integer.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace fleetcast::io {

// An id costs its text and about 20 bytes. The const members are safe from many threads while none interns.
class IdTable {
 public:
  IdTable() = default;
  IdTable(const IdTable&) = delete;
  IdTable& operator=(const IdTable&) = delete;
  IdTable(IdTable&&) = default;
  IdTable& operator=(IdTable&&) = default;

  // Numbers count from 0 in the order of first interning.
  std::uint32_t intern(std::string_view id);
  std::optional<std::uint32_t> find(std::string_view id) const;

  // Valid as long as the table.
  std::string_view name(std::uint32_t number) const;
  std::size_t size() const { return entries_.size(); }

 private:
  std::size_t slot_of(std::string_view id) const;
  void grow();

  std::vector<std::vector<char>>
      pages_;  // never reallocated; each entry is a 32-bit length and then the text
  std::vector<const char*> entries_;
  std::vector<std::uint32_t> slots_;  // open addressing; a number plus one, or 0 where free
};

}  // namespace fleetcast::io
