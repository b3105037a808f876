// The bytes of a file, a pipe or standard input: unpacked if they are gzip or zstd, and as CSV if they are a
// workbook, Parquet or a frame.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "host/io/file.hpp"
#include "host/io/notation.hpp"
#include "host/io/unpacker.hpp"

namespace fleetcast::io {

class UnpackedFile {
 public:
  // "-" is standard input. Throws InputError if the file cannot be opened, or is a workbook with a fault.
  UnpackedFile(const std::string& path, const Notation& notation);

  // Returns less than `size` only at the end, or where the data is damaged.
  std::size_t read(char* into, std::size_t size);

  // Why the data ended early, with the cure; or empty. What came before it is still delivered.
  const std::string& damage() const { return damage_; }

  Origin origin() const { return origin_; }
  const std::string& name() const { return name_; }
  std::uint64_t position() const { return position_; }  // in the file as stored
  std::uint64_t size() const { return size_; }          // 0 if unknown

 private:
  void start(File file);
  void refill();
  File whole_copy();
  std::size_t read_packed(char* into, std::size_t size);

  std::string name_;
  File file_;
  Origin origin_ = Origin::text;
  std::uint64_t position_ = 0;
  std::uint64_t size_ = 0;
  bool ended_ = false;
  std::string buffer_;
  std::string_view unread_;  // the end of buffer_
  std::unique_ptr<Unpacker> unpacker_;
  std::string damage_;
};

}  // namespace fleetcast::io
