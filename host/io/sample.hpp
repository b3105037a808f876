// The first rows of a table, and what its columns appear to hold.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/block_reader.hpp"

namespace fleetcast::io {

enum class CellKind { blank, number, date, text };

// Digits without letters count as a number even if they cannot be read as one, so that 1,,5 is refused and
// not taken for an id.
CellKind kind_of(std::string_view cell, std::span<const std::string> missing);

// The same rows whatever the memory and the threads, so that a file always has the same layout.
class Sample {
 public:
  // Throws InputError if the file has no row at all.
  Sample(BlockSource& reader, const std::string& file, std::span<const std::string> missing);
  Sample(const Sample&) = delete;
  Sample& operator=(const Sample&) = delete;

  // The first row that is not blank, without blank cells at its end. It may prove to be data.
  const std::vector<std::string>& header() const { return header_; }
  std::uint64_t header_line() const { return header_line_; }
  bool has_stored_names() const { return header_line_ == 0; }  // as a frame has, so they are no data

  // The rows after the header. A cell that a row lacks is blank.
  std::size_t rows() const { return std::min(rows_.size(), kRowsLooked); }
  std::size_t rows_held() const { return rows_.size(); }  // all of the first 64 KiB
  std::uint64_t line_of(std::size_t row) const { return lines_[row]; }
  std::uint64_t first_line() const { return lines_.empty() ? 0 : lines_.front(); }
  std::string_view cell(std::size_t row, std::size_t column) const;

  // What most of a column's cells are.
  CellKind kind(std::size_t column) const { return kinds_[column]; }

  bool has_blanks(std::size_t column) const;

  // Whether two rows share a cell of this column.
  bool repeats(std::size_t column) const;

  // Makes the header the first row, and names the columns column1, column2 and so on.
  void name_columns(std::span<const std::string> missing);

  // Throws LineError if the header cannot be that of the rows below it.
  void check_header(const std::string& file) const;

  // All the text that was taken from the reader, still to be parsed.
  Block take_text(bool with_header);

 private:
  static constexpr std::size_t kRowsLooked = 200;

  void find_kinds(std::span<const std::string> missing);
  bool scan(char delimiter, const std::string& file);
  CellKind find_kind(std::size_t column, std::span<const std::string> missing) const;

  Block text_;
  Block scanned_;  // a copy of text_, which rows_ point into
  std::vector<std::string> header_;
  std::uint64_t header_line_ = 0;
  std::size_t header_begin_ = 0;
  std::size_t body_begin_ = 0;
  std::uint64_t body_line_ = 0;
  std::size_t first_cells_ = 0;         // of the header, with the blank ones at its end
  std::vector<std::string> first_row_;  // after name_columns
  std::vector<std::uint64_t> lines_;
  std::vector<std::vector<std::string_view>> rows_;
  std::vector<CellKind> kinds_;
};

}  // namespace fleetcast::io
