// An output that appears whole or not at all.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace fleetcast::io {

// Until commit(), nothing reaches the destination, and a file that is there stays as it is. One thread at a
// time.
class OutputFile {
 public:
  // "" and "-" are standard output. A name that ends in .gz is compressed. Throws InputError if the path
  // cannot be written; the other members throw std::runtime_error.
  explicit OutputFile(const std::string& path);
  ~OutputFile();
  OutputFile(OutputFile&&) noexcept;
  OutputFile& operator=(OutputFile&&) noexcept;

  void write(std::string_view bytes);

  // Does all that can fail for lack of space, so that several outputs can be finished before any is
  // committed.
  void finish();

  // Finishes if need be, and puts the output in place.
  void commit();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace fleetcast::io
