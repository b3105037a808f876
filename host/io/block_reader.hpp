// Cuts CSV text into blocks of whole records, which can then be parsed independently.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/dialect.hpp"
#include "host/io/text_source.hpp"

namespace fleetcast::io {

// Readable bytes after a block's end, so that the scanner may load whole vectors.
inline constexpr std::size_t kBlockPadding = 64;

struct Block {
  // `text` is whole records.
  void assign(std::string_view text, std::uint64_t first_line);

  std::vector<char> buffer;
  std::size_t begin = 0;
  std::size_t end = 0;     // the byte before it is a line break
  std::uint64_t line = 1;  // of `begin`
};

class BlockSource {
 public:
  BlockSource() = default;
  virtual ~BlockSource() = default;
  BlockSource(const BlockSource&) = delete;
  BlockSource& operator=(const BlockSource&) = delete;

  virtual char delimiter() const = 0;

  // Fills `block` with about `size` bytes, and at least one record. False at the end.
  virtual bool next(Block& block, std::size_t size) = 0;
};

class BlockReader final : public BlockSource {
 public:
  // Looks at the start of the text to find its dialect, and passes over titles. Throws InputError for what is
  // not text.
  explicit BlockReader(TextSource& source);

  char delimiter() const override { return dialect_.delimiter == ' ' ? '\t' : dialect_.delimiter; }

  // Throws InputError for a record that is too long or a damaged source, once the records before it have been
  // delivered.
  bool next(Block& block, std::size_t size) override;

 private:
  std::size_t fill(char* into, std::size_t size);

  TextSource& source_;
  std::string pending_;  // read from the source; from `taken_` on, not yet delivered
  std::size_t taken_ = 0;
  std::uint64_t line_ = 1;
  Dialect dialect_;
};

}  // namespace fleetcast::io
