#include "host/io/columnar/slice.hpp"

#include <algorithm>
#include <cmath>

#include "host/io/cell.hpp"
#include "host/io/csv_text.hpp"
#include "host/io/statics.hpp"

namespace fleetcast::io {
namespace {

using Kind = ColumnView::Kind;

// Each step returns false at anything that is for the parser to judge.
class TypedLane {
 public:
  TypedLane(const ParsePlan& plan, const Slice& slice, ParsedBlock& parsed)
      : plan_(plan), layout_(plan.layout), slice_(slice), parsed_(parsed), times_(slice.count) {}

  bool encode() {
    parsed_.reset(plan_.kinds.size());
    return layout_.shape == Shape::long_table && plan_.missing.empty() && read_times() && read_numbers() &&
           write();
  }

 private:
  bool read_times() {
    if (!layout_.time) {
      return true;
    }
    const ColumnView& column = slice_.column(*layout_.time);
    TimeClues& clues = parsed_.clues;
    if (!column.read_times(slice_.first, times_)) {
      return false;
    }
    if (column.kind() != Kind::integer) {
      const bool has_clock = std::ranges::any_of(times_, [](Time time) { return time % kDay != 0; });
      clues.style = !column.zone().empty() ? TimeStyle::utc
                    : has_clock            ? TimeStyle::date_space_time
                                           : TimeStyle::date;
    } else if (!std::ranges::all_of(times_, [&](Time step) { return clues.note_plain_step(step); })) {
      return false;
    }
    return plan_.time_column->is_like_first(clues.style);
  }

  bool read_numbers() {
    Columns columns = layout_.values;
    columns.insert(columns.end(), layout_.factors.begin(), layout_.factors.end());
    if (std::ranges::count(plan_.kinds, FactorKind::text) > 0 ||
        !std::ranges::all_of(columns,
                             [&](std::size_t column) { return slice_.column(column).is_numeric(); })) {
      return false;
    }

    const std::size_t width = columns.size();
    numbers_.resize(slice_.count * width);
    for (std::size_t at = 0; at < width; ++at) {
      slice_.column(columns[at]).read_numbers(slice_.first, slice_.count, &numbers_[at], width);
    }
    for (std::size_t factor = 0; factor < layout_.factors.size(); ++factor) {
      bool& has_number = parsed_.factors[factor].has_number;
      for (std::size_t at = layout_.values.size() + factor; at < numbers_.size() && !has_number;
           at += width) {
        has_number = !std::isnan(numbers_[at]);
      }
    }
    return std::ranges::count_if(numbers_, [](double number) { return std::isinf(number); }) == 0;
  }

  bool spell_id(std::int64_t row) {
    id_ = layout_.ids.empty() ? layout_.sole_id : "";
    for (std::size_t part = 0; part < layout_.ids.size(); ++part) {
      id_ += part > 0 ? "/" : "";
      slice_.column(layout_.ids[part]).append_cell(id_, slice_.first + row);
    }
    bool is_good = id_.size() >= layout_.ids.size() && is_text(id_);
    for (const std::size_t column : layout_.statics) {
      id_ += kStaticMark;
      const std::size_t start = id_.size();
      slice_.column(column).append_cell(id_, slice_.first + row);
      is_good = is_good && is_text(std::string_view(id_).substr(start));
    }
    if (!layout_.statics.empty()) {
      id_ += kStaticMark + std::to_string(slice_.line + row);
    }
    return is_good;
  }

  // Writes the rows after `row` whose times advance as its own did. Returns the last of them.
  std::int64_t write_streak(PieceWriter& writer, std::int64_t row,
                            const std::vector<std::uint8_t>& starts) const {
    const Time advance = times_[row] - times_[row - 1];
    std::int64_t end = row + 1;
    while (advance != 0 && end < slice_.count && starts[end] == 0 &&
           times_[end] - times_[end - 1] == advance) {
      ++end;
    }
    char* out = writer.begin_streak(end - row - 1);
    for (const double number : std::span(numbers_).subspan(row + 1, end - row - 1)) {
      out = RowEncoder::put_in_streak(out, number);
    }
    writer.end_streak(out, end - row - 1);
    return end - 1;
  }

  bool write() {
    std::vector<std::uint8_t> starts(slice_.count);
    starts[0] = 1;
    for (const Columns* columns : {&layout_.ids, &layout_.statics}) {
      for (const std::size_t column : *columns) {
        slice_.column(column).mark_changes(slice_.first, starts);
      }
    }

    const std::size_t width = plan_.width();
    PieceWriter writer(parsed_, width);
    for (std::int64_t row = 0; row < slice_.count; ++row) {
      if (starts[row] != 0) {
        if (!spell_id(row)) {
          return false;
        }
        writer.start_piece();
        writer.append_to_id(id_);
      }
      writer.put_row(times_[row], slice_.line + row, {numbers_.data() + row * width, width});
      if (width == 1 && starts[row] == 0) {
        row = write_streak(writer, row, starts);
      }
    }
    writer.start_piece();
    parsed_.rows = slice_.count;
    return true;
  }

  using Columns = std::vector<std::size_t>;

  const ParsePlan& plan_;
  const Layout& layout_;
  const Slice& slice_;
  ParsedBlock& parsed_;
  std::vector<Time> times_;
  std::vector<double> numbers_;  // [row][width]
  std::string id_;
};

}  // namespace

void append_csv(std::string& text, const Slice& slice, const std::vector<std::size_t>& ids) {
  const std::vector<const ColumnView*>& columns = *slice.columns;
  std::string cell;
  for (std::int64_t row = slice.first; row < slice.first + slice.count; ++row) {
    for (std::size_t index = 0; index < columns.size(); ++index) {
      if (const ColumnView* column = columns[index]; column != nullptr && column->kind() == Kind::text) {
        cell.clear();
        column->append_cell(cell, row);
        append_field(text, cell, std::ranges::count(ids, index) > 0);
      } else if (column != nullptr) {
        column->append_cell(text, row);
      }
      text += index + 1 < columns.size() ? ',' : '\n';
    }
  }
}

void parse_slice(const ParsePlan& plan, const Slice& slice, Block& scratch, ParsedBlock& parsed) {
  if (TypedLane(plan, slice, parsed).encode()) {
    return;
  }
  std::string text;
  append_csv(text, slice, plan.layout.ids);
  scratch.assign(text, slice.line);
  parse_block(plan, scratch, parsed);
}

}  // namespace fleetcast::io
