// Splits a block of CSV text into records and their cells.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "host/io/block_reader.hpp"
#include "host/io/byte_search.hpp"
#include "host/io/cell.hpp"

namespace fleetcast::io {

class RecordScanner {
 public:
  // Quoted cells are unescaped in place, so a block can be scanned only once. `file` is for messages.
  RecordScanner(Block& block, char delimiter, std::string_view file);

  // Moves to the next record, empty lines included. False at the end. Throws LineError.
  bool next();

  // Without their quotes, and without the padding outside those. They point into the block.
  std::span<const std::string_view> cells() const { return {cells_.data(), count_}; }
  bool is_blank() const;

  std::uint64_t line() const { return line_; }  // where the record starts
  std::uint64_t next_line() const { return next_line_; }
  const char* next_byte() const { return at_; }
  const char* end() const { return end_; }

  // Passes over records that the caller has read by itself.
  void resume_at(const char* record, std::uint64_t line) {
    at_ += record - at_;
    next_line_ = line;
  }

 private:
  static_assert(kSearchWidth <= kBlockPadding);

  void make_room();
  void end_record(char* line_break);
  void scan_with_quotes(char* cell);
  std::string_view unquote(char*& at);

  char* at_;
  char* end_;
  char delimiter_;
  std::string_view file_;
  std::uint64_t line_ = 0;
  std::uint64_t next_line_;
  std::vector<std::string_view> cells_;
  std::size_t count_ = 0;
};

inline void RecordScanner::end_record(char* line_break) {
  at_ = line_break + 1;
  if (*line_break == '\r' && at_ != end_ && *at_ == '\n') {
    ++at_;
  }
  ++next_line_;
}

inline bool RecordScanner::next() {
  if (at_ == end_) {
    return false;
  }
  line_ = next_line_;
  std::size_t count = 0;
  char* cell = at_;
  for (char* window = at_;; window += kSearchWidth) {
    if (count + kSearchWidth > cells_.size()) {
      make_room();
    }
    std::string_view* const cells = cells_.data();
    for (std::uint32_t marks = marks_at(window, delimiter_); marks != 0; marks &= marks - 1) {
      char* const mark = window + std::countr_zero(marks);
      const char letter = *mark;
      if (letter == '"') {
        count_ = count;
        scan_with_quotes(cell);
        return true;
      }
      cells[count++] = trimmed({cell, static_cast<std::size_t>(mark - cell)});
      if (letter != delimiter_) {
        count_ = count;
        end_record(mark);
        return true;
      }
      cell = mark + 1;
    }
  }
}

inline bool RecordScanner::is_blank() const {
  for (const std::string_view cell : cells()) {
    if (!cell.empty()) {
      return false;
    }
  }
  return true;
}

}  // namespace fleetcast::io
