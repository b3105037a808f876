// The encoded rows of one block of text, in pieces that each belong to one series.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "host/io/byte_search.hpp"
#include "host/io/limits.hpp"
#include "host/io/row_codec.hpp"
#include "host/io/text_factors.hpp"
#include "host/io/time_column.hpp"

namespace fleetcast::io {

// Its buffers are used again for block after block.
struct ParsedBlock {
  // Where a piece starts in `ids` and in `bytes`. It ends where the next starts; the last only marks the end.
  struct Piece {
    std::uint32_t id = 0;
    std::uint32_t byte = 0;
  };

  void reset(std::size_t factor_count) {
    pieces.clear();
    rows = 0;
    clues = {};
    factors.assign(factor_count, {});
    error.reset();
  }

  std::vector<Piece> pieces;
  std::vector<char> ids;  // both have kShortCopy spare bytes
  std::vector<char> bytes;
  std::uint64_t rows = 0;
  TimeClues clues;
  std::vector<FactorClues> factors;
  std::optional<LineError> error;  // of the first bad line; the clues then cover the lines up to it
};

// Cheap to copy, so that a hot loop can keep it in registers.
class PieceWriter {
 public:
  // `width` is the count of numbers in a row.
  PieceWriter(ParsedBlock& parsed, std::size_t width)
      : parsed_(&parsed), row_room_(RowEncoder::most_bytes(width) + kShortCopy) {}

  // Also marks the end of the last piece.
  void start_piece() {
    parsed_->pieces.push_back(
        {static_cast<std::uint32_t>(ids_used_), static_cast<std::uint32_t>(bytes_used_)});
    encoder_.start_piece();
  }

  void append_to_id(std::string_view text) { text.copy(extend_id(text.size()), text.size()); }

  // The same for text inside a block, which has padding.
  void append_cell_to_id(std::string_view cell) {
    copy_padded(extend_id(cell.size()), cell.data(), cell.size());
  }

  [[gnu::always_inline]] void put_row(Time time, std::uint64_t line, std::span<const double> numbers) {
    char* const bytes = with_room(parsed_->bytes, bytes_used_ + row_room_);
    bytes_used_ = encoder_.put(bytes + bytes_used_, time, line, numbers) - bytes;
  }

  // See RowEncoder. The rows go between begin_streak(), which makes room for them, and end_streak().
  bool can_streak(Time advance) const { return encoder_.can_streak(advance); }

  char* begin_streak(std::size_t most_rows) {
    return with_room(parsed_->bytes, bytes_used_ + most_rows * row_room_) + bytes_used_;
  }

  void end_streak(const char* end, std::size_t rows) {
    bytes_used_ = end - parsed_->bytes.data();
    encoder_.count_streak(rows);
  }

 private:
  static char* with_room(std::vector<char>& buffer, std::size_t size) {
    if (buffer.size() < size) [[unlikely]] {
      buffer.resize(2 * size);
    }
    return buffer.data();
  }

  char* extend_id(std::size_t size) {
    ids_used_ += size;
    return with_room(parsed_->ids, ids_used_ + kShortCopy) + ids_used_ - size;
  }

  ParsedBlock* parsed_;
  std::size_t row_room_;
  RowEncoder encoder_;
  std::size_t ids_used_ = 0;
  std::size_t bytes_used_ = 0;
};

}  // namespace fleetcast::io
