// A growing sequence of bytes whose beginning stays in memory and whose rest goes to a temporary file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/file.hpp"

namespace fleetcast::io {

class Spool {
 public:
  // Holds about `memory` bytes at most.
  explicit Spool(std::size_t memory);

  void append(std::string_view bytes);
  void read(std::uint64_t offset, char* into, std::size_t size) const;
  std::uint64_t size() const { return size_; }

 private:
  std::size_t page_size_;
  std::size_t most_pages_;
  std::vector<std::string> pages_;  // the first pages, all full
  File file_;                       // the pages after those
  std::string tail_;                // the last page, never full
  std::uint64_t size_ = 0;
};

}  // namespace fleetcast::io
