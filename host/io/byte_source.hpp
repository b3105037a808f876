// The bytes of a file, a pipe or standard input, unpacked if they are gzip.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "host/io/file.hpp"
#include "host/io/gzip.hpp"

namespace fleetcast::io {

class ByteSource {
 public:
  // "-" is standard input. Throws InputError if the file cannot be opened.
  explicit ByteSource(const std::string& path);

  // Returns less than `size` only at the end, or where the data is damaged.
  std::size_t read(char* into, std::size_t size);

  // Why the data ended early, with the cure; or empty. What came before it is still delivered.
  const std::string& damage() const { return damage_; }

  const std::string& name() const { return name_; }
  std::uint64_t position() const { return position_; }  // in the file as stored
  std::uint64_t size() const { return size_; }          // 0 if unknown

 private:
  void refill();
  std::size_t read_packed(char* into, std::size_t size);

  std::string name_;
  File file_;
  std::uint64_t position_ = 0;
  std::uint64_t size_ = 0;
  bool ended_ = false;
  std::string buffer_;
  std::string_view unread_;  // the end of buffer_
  std::optional<Inflater> inflater_;
  std::string damage_;
};

}  // namespace fleetcast::io
