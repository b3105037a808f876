// An open file descriptor, with reads and writes that finish their job or throw.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace fleetcast::io {

class File {
 public:
  File() = default;

  // Takes over `descriptor`, which may be -1 from a failed open. `name` is for messages.
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  ~File();
  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;

  // A file under TMPDIR that has no name, and so vanishes with the process.
  static File temporary();

  bool is_open() const { return descriptor_ >= 0; }
  int descriptor() const { return descriptor_; }

  // Returns less than `size` only at the end of the file.
  std::size_t read(char* into, std::size_t size) const;
  void read_at(std::uint64_t offset, char* into, std::size_t size) const;
  void write(std::string_view bytes) const;

  // Throws std::system_error for errno: "cannot <verb> <name>: <reason>".
  [[noreturn]] void fail(std::string_view verb) const;

 private:
  int descriptor_ = -1;
  std::string name_;
};

// The words for errno.
std::string last_error();

}  // namespace fleetcast::io
