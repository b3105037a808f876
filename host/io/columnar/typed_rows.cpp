#include "host/io/columnar/typed_rows.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "host/core/calendar/time_text.hpp"
#include "host/io/csv_text.hpp"
#include "host/io/record_scanner.hpp"

namespace fleetcast::io {
namespace {

constexpr std::size_t kTextAtOnce = std::size_t{64} << 10;

// In one frame, which is one row group: large enough to compress and scan well, and a few megabytes to hold.
constexpr std::size_t kFrameCells = std::size_t{1} << 19;
constexpr std::size_t kFewestRows = 1024;

std::optional<std::int64_t> integer_of(std::string_view cell, ColumnKind kind) {
  if (kind == ColumnKind::date || kind == ColumnKind::time) {
    const ParsedTime parsed = parse_time(cell);
    return parsed.valid ? std::optional(parsed.time) : std::nullopt;
  }
  if (kind == ColumnKind::truth && (cell == "true" || cell == "false")) {
    return cell == "true" ? 1 : 0;
  }
  std::int64_t integer = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), integer);
  return error == std::errc{} && end == cell.data() + cell.size() ? std::optional(integer) : std::nullopt;
}

}  // namespace

TypedRows::TypedRows(ColumnsOf columns_of, bool is_guarded, FrameSink sink)
    : columns_of_(std::move(columns_of)), is_guarded_(is_guarded), sink_(std::move(sink)) {}

void TypedRows::write(std::string_view text) {
  text_ += text;
  if (text_.size() >= kTextAtOnce && text_.ends_with('\n')) {
    parse();
  }
}

void TypedRows::finish() {
  parse();
  if (frame_.rows() > 0 || !has_delivered_) {
    deliver();
  }
}

void TypedRows::parse() {
  Block block;
  block.assign(text_, 1);
  text_.clear();
  for (RecordScanner scanner(block, ',', "the output"); scanner.next();) {
    const std::span<const std::string_view> cells = scanner.cells();
    if (frame_.columns.empty()) {
      std::vector<std::string> names(cells.size());
      std::ranges::transform(cells, names.begin(),
                             [&](std::string_view name) { return is_guarded_ ? without_guard(name) : name; });
      frame_ = columns_of_(names);
      continue;
    }
    for (std::size_t column = 0; column < cells.size(); ++column) {
      append(frame_.columns.at(column), cells[column]);
    }
    if (frame_.rows() >= kFewestRows && frame_.rows() * cells.size() >= kFrameCells) {
      deliver();
    }
  }
}

void TypedRows::append(DataColumn& column, std::string_view cell) const {
  bool fits = true;
  if (column.kind == ColumnKind::text) {
    column.texts.emplace_back(is_guarded_ ? without_guard(cell) : cell);
  } else if (column.kind == ColumnKind::number) {
    double& number = column.numbers.emplace_back(std::nan(""));
    fits = fast_float::from_chars(cell.data(), cell.data() + cell.size(), number).ptr ==
           cell.data() + cell.size();
  } else {
    const std::optional<std::int64_t> integer = cell.empty() ? kEmptyInteger : integer_of(cell, column.kind);
    column.integers.push_back(integer.value_or(0));
    fits = integer.has_value();
  }
  if (!fits) {
    throw std::runtime_error(fmt::format("{} does not have the type of the output's column {}; write CSV",
                                         shown(cell), shown(column.name)));
  }
}

void TypedRows::deliver() {
  sink_(frame_);
  has_delivered_ = true;
  for (DataColumn& column : frame_.columns) {
    column.numbers.clear();
    column.integers.clear();
    column.texts.clear();
  }
}

}  // namespace fleetcast::io
