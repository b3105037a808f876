#include "host/io/sample.hpp"

#include <algorithm>
#include <array>
#include <ranges>
#include <set>
#include <utility>

#include "host/core/calendar/time_text.hpp"
#include "host/io/column_names.hpp"
#include "host/io/csv_text.hpp"
#include "host/io/limits.hpp"
#include "host/io/numbers.hpp"
#include "host/io/record_scanner.hpp"

namespace fleetcast::io {
namespace {

constexpr std::size_t kSampleBytes = std::size_t{64} << 10;

}  // namespace

CellKind kind_of(std::string_view cell, std::span<const std::string> missing) {
  if (is_missing(cell, missing)) {
    return CellKind::blank;
  }
  if (could_be_number(cell)) {
    return CellKind::number;
  }
  if (parse_time(cell).valid) {
    return CellKind::date;
  }
  const bool digits = std::ranges::any_of(cell, [](char letter) { return letter >= '0' && letter <= '9'; });
  const bool letters = std::ranges::any_of(cell, [](char letter) { return letter >= 'A' && letter <= 'z'; });
  return digits && !letters ? CellKind::number : CellKind::text;
}

Sample::Sample(BlockSource& reader, const std::string& file, std::span<const std::string> missing) {
  Block block;
  while (reader.next(block, kSampleBytes)) {
    if (header_.empty()) {
      text_ = block;
    } else {
      text_.buffer.resize(body_begin_);  // only blank lines follow the header so far
      text_.buffer.insert(text_.buffer.end(), block.buffer.begin(), block.buffer.end());
      text_.end = body_begin_ + block.end;
      body_line_ = block.line;
    }
    if (scan(reader.delimiter(), file)) {
      break;
    }
  }
  if (header_.empty()) {
    throw InputError(
        fmt::format("{}: has no rows; give a table with a header, or a column of numbers", file));
  }
  find_kinds(missing);
}

void Sample::find_kinds(std::span<const std::string> missing) {
  kinds_.clear();
  for (std::size_t column = 0; column < header_.size(); ++column) {
    kinds_.push_back(find_kind(column, missing));
  }
}

void Sample::name_columns(std::span<const std::string> missing) {
  first_row_ = std::move(header_);
  rows_.emplace(rows_.begin(), first_row_.begin(), first_row_.end());
  lines_.insert(lines_.begin(), header_line_);

  // The first row may end in blanks, but a single longer one is a fault.
  std::size_t width = first_row_.size();
  while (width < first_cells_ &&
         std::ranges::any_of(
             rows_, [width](const auto& row) { return width < row.size() && !row[width].empty(); })) {
    ++width;
  }
  header_.clear();
  for (std::size_t column = 1; column <= width; ++column) {
    header_.push_back(fmt::format("column{}", column));
  }
  find_kinds(missing);
}

// Returns true once it has got beyond the header.
bool Sample::scan(char delimiter, const std::string& file) {
  scanned_ = text_;
  if (!header_.empty()) {
    scanned_.begin = body_begin_;
    scanned_.line = body_line_;
  }
  RecordScanner scanner(scanned_, delimiter, file);
  const auto offset = [&] { return static_cast<std::size_t>(scanner.next_byte() - scanned_.buffer.data()); };

  while (header_.empty()) {
    header_begin_ = offset();
    if (!scanner.next()) {
      return false;
    }
    for (const std::string_view cell : scanner.cells()) {
      header_.emplace_back(without_guard(cell));
    }
    first_cells_ = header_.size();
    while (!header_.empty() && header_.back().empty()) {
      header_.pop_back();
    }
    header_line_ = scanner.line();
    body_begin_ = offset();
    body_line_ = scanner.next_line();
  }

  try {
    while (scanner.next()) {
      if (rows_.empty() && join_price_header(header_, scanner.cells())) {
        body_begin_ = offset();
        body_line_ = scanner.next_line();
      } else if (!scanner.is_blank()) {
        lines_.push_back(scanner.line());
        rows_.emplace_back(scanner.cells().begin(), scanner.cells().end());
      }
    }
  } catch (const LineError&) {
    // The parser meets it again, after any fault in the rows before it.
    if (rows_.empty()) {
      throw;
    }
  }
  return !rows_.empty();
}

std::string_view Sample::cell(std::size_t row, std::size_t column) const {
  return row < rows_.size() && column < rows_[row].size() ? trimmed(rows_[row][column]) : std::string_view();
}

CellKind Sample::find_kind(std::size_t column, std::span<const std::string> missing) const {
  std::array<std::size_t, static_cast<std::size_t>(CellKind::text) + 1> votes{};
  for (std::size_t row = 0; row < rows(); ++row) {
    const CellKind kind = kind_of(cell(row, column), missing);
    votes[static_cast<std::size_t>(kind)] += kind == CellKind::blank ? 0 : 1;
  }
  return static_cast<CellKind>(std::ranges::max_element(votes) - votes.begin());
}

bool Sample::has_blanks(std::size_t column) const {
  return std::ranges::any_of(std::views::iota(std::size_t{0}, rows()),
                             [&](std::size_t row) { return cell(row, column).empty(); });
}

bool Sample::repeats(std::size_t column) const {
  std::set<std::string_view> seen;
  for (std::size_t row = 0; row < rows(); ++row) {
    seen.insert(cell(row, column));
  }
  return seen.size() < rows();
}

void Sample::check_header(const std::string& file) const {
  const auto refuse = [&](std::string_view message) { throw LineError(file, header_line_, message); };
  for (const std::string& name : header_) {
    if (!is_text(name)) {
      refuse(fmt::format("{} {}", shown(name), kNotText));
    }
  }
  if (header_.size() > kMostColumns) {
    refuse(fmt::format("the row passes the limit of {} columns; write the table in long form", kMostColumns));
  }
  if (rows_.empty()) {
    refuse("there are no rows below the header; check that the file is complete");
  }
  for (std::size_t column = header_.size(); column < rows_[0].size(); ++column) {
    if (!cell(0, column).empty()) {
      throw LineError(file, first_line(),
                      fmt::format("the row has {} cells but the header has {}; name every column, and quote "
                                  "any cell that holds a delimiter",
                                  rows_[0].size(), header_.size()));
    }
  }
  const std::string_view first = cell(0, 0);
  if (header_.size() == 1 && first.find_first_of(" ;\t|") != std::string_view::npos &&
      kind_of(first, {}) == CellKind::text) {
    refuse(
        "the header has one column, but the rows seem to have more; separate all cells alike, by commas, "
        "semicolons, tabs, pipes or spaces");
  }
}

Block Sample::take_text(bool with_header) {
  text_.begin = with_header ? header_begin_ : body_begin_;
  text_.line = with_header ? header_line_ : body_line_;
  return std::move(text_);
}

}  // namespace fleetcast::io
