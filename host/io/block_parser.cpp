#include "host/io/block_parser.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/io/cell.hpp"
#include "host/io/csv_text.hpp"
#include "host/io/fast_lane.hpp"
#include "host/io/numbers.hpp"
#include "host/io/plain_cells.hpp"
#include "host/io/record_scanner.hpp"
#include "host/io/row_codec.hpp"
#include "host/io/sample.hpp"
#include "host/io/statics.hpp"

namespace fleetcast::io {
namespace {

constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

class BlockParser {
 public:
  BlockParser(const ParsePlan& plan, Block& block, ParsedBlock& parsed)
      : plan_(plan),
        layout_(plan.layout),
        parsed_(parsed),
        scanner_(block, plan.delimiter, plan.file),
        writer_(parsed, plan.width()),
        columns_(layout_.names.size()),
        id_cells_(layout_.ids.size()),
        static_cells_(layout_.statics.size()),
        has_text_(std::ranges::count(plan.kinds, FactorKind::text) > 0) {}

  void parse() {
    switch (layout_.shape) {
      case Shape::long_table:
        parse_long_table();
        break;
      case Shape::column_per_series:
        parse_column_per_series();
        break;
      case Shape::row_per_series:
        parse_row_per_series();
        break;
    }
    writer_.start_piece();
  }

 private:
  [[noreturn]] void refuse(const std::string& message) const {
    throw LineError(plan_.file, scanner_.line(), message);
  }

  // Moves to the next row that is not blank. In a single column a blank line is an empty cell, and so a row.
  bool next_row() {
    while (scanner_.next()) {
      const bool blank = scanner_.is_blank();
      if (blank && columns_ > 1) {
        continue;
      }
      if (scanner_.cells().size() != columns_) {
        check_ragged_row();
      }
      parsed_.rows += blank ? 0 : 1;
      return true;
    }
    return false;
  }

  // Spare delimiters are harmless, and a series without times may simply stop.
  void check_ragged_row() const {
    const std::span<const std::string_view> cells = scanner_.cells();
    if (cells.size() > columns_) {
      if (!std::ranges::all_of(cells.subspan(columns_), &std::string_view::empty)) {
        refuse(fmt::format("the row has {} cells but the table has {}; quote any cell that holds a delimiter",
                           cells.size(), columns_));
      }
    } else if (layout_.shape != Shape::row_per_series || layout_.has_times() ||
               cells.size() <= layout_.values[0]) {
      refuse(fmt::format("the row has only {} of the table's {} cells; complete it or remove it",
                         cells.size(), columns_));
    }
  }

  Time read_time() {
    return layout_.time
               ? plan_.time_column->read(scanner_.cells()[*layout_.time], scanner_.line(), parsed_.clues)
               : 0;
  }

  // Empty for a cell that is neither a number nor a gap.
  std::optional<double> number_in(std::string_view cell) const {
    const char* const begin = cell.data();  // a mark or a quote follows the cell in its block
    double number = kGap;
    if (cell.empty() || (plan_.missing.empty() &&
                         take_plain_number(begin, plan_.decimal_mark(), number) == begin + cell.size())) {
      return number;
    }
    return other_number_in(trimmed(cell));
  }

  std::optional<double> other_number_in(std::string_view cell) const {
    if (std::ranges::find(plan_.missing, cell) != plan_.missing.end()) {
      return kGap;
    }
    if (const std::optional<double> number =
            parse_number(cell.substr(plan_.has_prices && cell.starts_with('$') ? 1 : 0), plan_.decimal)) {
      return number;
    }
    return is_missing(cell, {}) ? std::optional(kGap) : std::nullopt;
  }

  double read_number(std::size_t column) const {
    const std::string_view cell = scanner_.cells()[column];
    if (const std::optional<double> number = number_in(cell)) {
      return *number;
    }
    refuse(not_a_number(trimmed(cell), layout_.names[column], FactorKind::numbers, plan_.decimal));
  }

  double read_factor(std::size_t factor) {
    const std::size_t column = layout_.factors[factor];
    const FactorKind kind = plan_.kinds[factor];
    FactorClues& clues = parsed_.factors[factor];
    const std::string_view cell = trimmed(scanner_.cells()[column]);
    if (!clues.codes.empty() && clues.codes.contains(code_of(cell))) {
      return code_of(cell);
    }

    std::optional<double> number = number_in(scanner_.cells()[column]);
    if (number && std::isnan(*number)) {
      return kGap;
    }
    number = number ? number : parse_truth(cell);
    if (number && kind != FactorKind::text) {
      clues.has_number = true;
      return *number;
    }

    // A column of 1,,5 or 12% is one of spoilt numbers, however alike its cells are.
    if (kind != FactorKind::text && (kind != FactorKind::open || kind_of(cell, {}) != CellKind::text)) {
      refuse(not_a_number(cell, layout_.names[column], kind, plan_.decimal));
    }
    read_text(column);
    has_text_ = true;
    clues.labels.push_back({scanner_.line(), std::string(cell)});
    return *clues.codes.insert(code_of(cell)).first;
  }

  bool continues_piece() const {
    for (std::size_t part = 0; part < id_cells_.size(); ++part) {
      if (scanner_.cells()[layout_.ids[part]] != id_cells_[part]) {
        return false;
      }
    }
    for (std::size_t part = 0; part < static_cells_.size(); ++part) {
      if (scanner_.cells()[layout_.statics[part]] != static_cells_[part]) {
        return false;
      }
    }
    return !parsed_.pieces.empty();
  }

  std::string_view read_text(std::size_t column) const {
    const std::string_view cell = scanner_.cells()[column];
    if (!is_text(cell)) {
      refuse(fmt::format("{} in column {} {}", shown(cell), shown(layout_.names[column]), kNotText));
    }
    return cell;
  }

  void start_piece_for_row() {
    writer_.start_piece();
    write_id();
    for (std::size_t part = 0; part < static_cells_.size(); ++part) {
      static_cells_[part] = read_text(layout_.statics[part]);
      writer_.append_to_id({&kStaticMark, 1});
      writer_.append_to_id(static_cells_[part]);
    }
    if (!static_cells_.empty()) {
      writer_.append_to_id(kStaticMark + std::to_string(scanner_.line()));
    }
  }

  void write_id() {
    if (id_cells_.empty()) {
      writer_.append_to_id(layout_.sole_id);
      return;
    }

    bool named = false;
    for (std::size_t part = 0; part < id_cells_.size(); ++part) {
      const std::string_view cell = id_cells_[part] = read_text(layout_.ids[part]);
      if (part > 0) {
        writer_.append_to_id("/");
      }
      writer_.append_to_id(without_guard(cell));
      named = named || !cell.empty();
    }
    if (!named) {
      refuse(fmt::format("the id in column {} is empty; fill it in, or choose another column with --id",
                         shown(layout_.names[layout_.ids[0]])));
    }
  }

  void parse_long_table() {
    FastLane lane(plan_, parsed_);
    std::vector<double> numbers(plan_.width());
    while (next_row()) {
      if (!continues_piece()) {
        start_piece_for_row();
      }
      const Time time = read_time();
      double* number = numbers.data();
      if (!layout_.values.empty()) {
        *number++ = read_number(layout_.values[0]);
      }
      for (std::size_t factor = 0; factor < layout_.factors.size(); ++factor) {
        *number++ = read_factor(factor);
      }
      writer_.put_row(time, scanner_.line(), numbers);
      if (!has_text_) {
        lane.take_rows(scanner_, writer_, id_cells_);
      }
    }
  }

  void parse_column_per_series() {
    Rows rows;
    rows.width = layout_.values.size();
    while (next_row()) {
      rows.times.push_back(read_time());
      rows.lines.push_back(scanner_.line());
      for (const std::size_t column : layout_.values) {
        rows.numbers.push_back(read_number(column));
      }
    }

    for (std::size_t series = 0; series < rows.width && !rows.times.empty(); ++series) {
      writer_.start_piece();
      writer_.append_to_id(layout_.names[layout_.values[series]]);
      for (std::size_t row = 0; row < rows.size(); ++row) {
        writer_.put_row(rows.times[row], rows.lines[row], {&rows.numbers[row * rows.width + series], 1});
      }
    }
  }

  void parse_row_per_series() {
    const std::size_t first = layout_.values[0];
    const bool timed = layout_.has_times();
    while (next_row()) {
      start_piece_for_row();
      std::size_t end = std::min(scanner_.cells().size(), columns_);
      while (!timed && end > first + 1 && scanner_.cells()[end - 1].empty()) {
        --end;
      }
      for (std::size_t column = first; column < end; ++column) {
        const double number = read_number(column);
        const Time time = timed ? plan_.times_across[column - first] : static_cast<Time>(column - first + 1);
        writer_.put_row(time, scanner_.line(), {&number, 1});
      }
    }
  }

  const ParsePlan& plan_;
  const Layout& layout_;
  ParsedBlock& parsed_;
  RecordScanner scanner_;
  PieceWriter writer_;
  std::size_t columns_;
  std::vector<std::string_view> id_cells_;  // of the current piece
  std::vector<std::string_view> static_cells_;
  bool has_text_;
};

}  // namespace

void parse_block(const ParsePlan& plan, Block& block, ParsedBlock& parsed) {
  parsed.reset(plan.kinds.size());
  try {
    BlockParser(plan, block, parsed).parse();
  } catch (const LineError& error) {
    parsed.error = error;
  }
}

}  // namespace fleetcast::io
