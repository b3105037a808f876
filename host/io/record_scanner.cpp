#include "host/io/record_scanner.hpp"

#include <algorithm>

#include "host/io/limits.hpp"

namespace fleetcast::io {

RecordScanner::RecordScanner(Block& block, char delimiter, std::string_view file)
    : at_(block.buffer.data() + block.begin),
      end_(block.buffer.data() + block.end),
      delimiter_(delimiter),
      file_(file),
      next_line_(block.line),
      cells_(2 * kSearchWidth) {}

void RecordScanner::make_room() {
  constexpr std::size_t kMostCells = kMostColumns + kSearchWidth;
  if (cells_.size() >= kMostCells) {
    throw LineError(
        file_, line_,
        fmt::format("the row passes the limit of {} columns; write the table in long form", kMostColumns));
  }
  cells_.resize(std::min(2 * cells_.size(), kMostCells));
}

// Scans the rest of a record, from the start of a cell.
void RecordScanner::scan_with_quotes(char* cell) {
  const auto ends_cell = [&](char letter) {
    return letter == delimiter_ || letter == '\n' || letter == '\r';
  };
  const auto skip_padding = [&](char* at) {
    return std::find_if(at, end_, [&](char letter) { return letter == delimiter_ || !is_padding(letter); });
  };

  for (;;) {
    if (count_ == cells_.size()) {
      make_room();
    }
    char* at = skip_padding(cell);
    if (*at == '"') {
      cells_[count_++] = unquote(at);
      at = skip_padding(at);
      if (!ends_cell(*at)) {
        throw LineError(file_, line_,
                        "text follows a closing quote; write a quote inside a quoted cell twice");
      }
    } else {
      at = std::find_if(at, end_, ends_cell);
      cells_[count_++] = trimmed({cell, static_cast<std::size_t>(at - cell)});
    }

    if (*at != delimiter_) {
      end_record(at);
      return;
    }
    cell = at + 1;
  }
}

// Moves `at` from an opening quote to just after the closing one.
std::string_view RecordScanner::unquote(char*& at) {
  char* const begin = at + 1;
  char* out = begin;
  for (at = begin; at != end_; ++at) {
    if (*at == '"') {
      ++at;
      if (*at != '"') {
        return {begin, static_cast<std::size_t>(out - begin)};
      }
    }
    if (*at == '\n' || (*at == '\r' && at[1] != '\n')) {
      ++next_line_;
    }
    *out++ = *at;
  }
  throw LineError(file_, line_, "a quote is never closed; close it, or remove it");
}

}  // namespace fleetcast::io
