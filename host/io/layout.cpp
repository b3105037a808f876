#include "host/io/layout.hpp"

#include <algorithm>
#include <set>

#include "host/core/calendar/time_text.hpp"
#include "host/core/text/suggest.hpp"
#include "host/io/cell.hpp"
#include "host/io/column_names.hpp"
#include "host/io/limits.hpp"

namespace fleetcast::io {
namespace {

using Columns = std::vector<std::size_t>;

constexpr std::size_t kMostListed = 8;

// Columns are claimed one role after another: first by the options, then by their names, then by their cells.
class LayoutFinder {
 public:
  LayoutFinder(const Sample& sample, const ReadOptions& options, const std::string& file)
      : sample_(sample), options_(options), file_(file), names_(sample.header()), claimed_(names_.size()) {}

  Layout find() {
    layout_.names = names_;
    layout_.header_line = sample_.header_line();
    if (is_bare_column()) {
      return bare_column();
    }
    check_header();
    claim_named();

    if (!wants_values() || !claim_times_across()) {
      check_header_is_not_data();
      find_time();
      find_ids();
      find_numbers();
      find_counter();
    }
    layout_.sole_id = layout_.values.empty() ? "" : names_[layout_.values.front()];
    return layout_;
  }

 private:
  [[noreturn]] void refuse(const std::string& message) const {
    throw LineError(file_, sample_.header_line(), message);
  }

  bool wants_values() const { return options_.contents == Contents::values; }
  bool is_numeric(std::size_t column) const {
    return sample_.kind(column) == CellKind::number || sample_.kind(column) == CellKind::blank;
  }

  template <class Predicate>
  Columns unclaimed(Predicate accepts) const {
    Columns columns;
    for (std::size_t column = 0; column < names_.size(); ++column) {
      if (!claimed_[column] && accepts(column)) {
        columns.push_back(column);
      }
    }
    return columns;
  }

  std::string listed(const Columns& columns) const {
    std::string text;
    for (std::size_t i = 0; i < std::min(columns.size(), kMostListed); ++i) {
      text += (i == 0 ? "" : ", ") + shown(names_[columns[i]]);
    }
    return columns.size() > kMostListed ? text + ", ..." : text;
  }

  std::size_t claim(std::size_t column) {
    claimed_[column] = true;
    return column;
  }

  // The unclaimed column with exactly this name, or else with this name in another case.
  std::optional<std::size_t> claim_if_present(std::string_view name) {
    Columns found = unclaimed([&](std::size_t column) { return names_[column] == name; });
    if (found.empty()) {
      found = unclaimed([&](std::size_t column) { return same_ignoring_case(names_[column], name); });
    }
    if (found.size() > 1) {
      refuse(fmt::format("{} columns are named {}; rename all but one", found.size(), shown(name)));
    }
    return found.empty() ? std::nullopt : std::optional(claim(found.front()));
  }

  std::size_t claim_for(std::string_view option, const std::string& name) {
    if (const std::optional<std::size_t> column = claim_if_present(name)) {
      return *column;
    }
    if (std::ranges::any_of(names_,
                            [&](const std::string& other) { return same_ignoring_case(name, other); })) {
      refuse(fmt::format("column {} is asked for twice; take it out of {}", shown(name), option));
    }
    refuse(fmt::format("there is no column {} for {}; {}", shown(name), option, suggest(name, names_)));
  }

  bool is_bare_column() const {
    return names_.size() == 1 &&
           (parse_number(trimmed(names_[0])) || is_missing(names_[0], options_.missing));
  }

  Layout bare_column() {
    const bool other_value = !options_.value_column.empty() && options_.value_column != "y";
    if (!wants_values() || other_value || !options_.id_columns.empty() || !options_.time_column.empty() ||
        !options_.factors.empty()) {
      refuse(
          "a bare column of numbers has no named columns; add a header, or leave out the options that name "
          "them");
    }
    layout_.has_header = false;
    layout_.names = {"y"};
    layout_.sole_id = "y";
    layout_.values = {0};
    return layout_;
  }

  void check_header() const {
    for (const std::string& name : names_) {
      if (!is_text(name)) {
        refuse(fmt::format("{} is not UTF-8 text; save the file as CSV in UTF-8", shown(name)));
      }
    }
    if (names_.size() > kMostColumns) {
      refuse(
          fmt::format("the row passes the limit of {} columns; write the table in long form", kMostColumns));
    }
    if (sample_.rows() == 0) {
      refuse("there are no rows below the header; check that the file is complete");
    }
    for (std::size_t column = names_.size(); column < sample_.width(0); ++column) {
      if (!sample_.cell(0, column).empty()) {
        throw LineError(
            file_, sample_.first_line(),
            fmt::format("the row has {} cells but the header has {}; remove any title above the header, "
                        "and write decimals with a point",
                        sample_.width(0), names_.size()));
      }
    }
    const std::string_view first = sample_.cell(0, 0);
    if (names_.size() == 1 && first.find_first_of(" ;\t|") != std::string_view::npos &&
        !parse_time(first).valid) {
      refuse(
          "the header has one column, but the rows seem to have more; remove any title above the header, and "
          "separate cells by commas, semicolons, tabs or pipes");
    }
  }

  void check_header_is_not_data() const {
    const auto is_number = [&](std::size_t column) { return parse_number(names_[column]).has_value(); };
    const Columns dates =
        unclaimed([&](std::size_t column) { return !is_number(column) && parse_time(names_[column]).valid; });
    // Series may be named by numbers, but then the column before them holds the times.
    const bool times_first = !is_number(0) && sample_.kind(0) != CellKind::text;
    const bool numbers =
        layout_.values.empty() && !layout_.time && !times_first && is_number(names_.size() - 1);
    if (numbers || (!dates.empty() && sample_.kind(dates.front()) == CellKind::date)) {
      refuse("the first row holds data and not names; add a header such as unique_id,ds,y");
    }
  }

  void claim_named() {
    for (const std::string& name : options_.id_columns) {
      layout_.ids.push_back(claim_for("--id", name));
    }
    if (!options_.time_column.empty()) {
      layout_.time = claim_for("--time", options_.time_column);
    }
    if (wants_values() && !options_.value_column.empty()) {
      layout_.values = {claim_for("--value", options_.value_column)};
    }
    if (options_.contents != Contents::all_columns) {
      for (const std::string& name : options_.factors) {
        layout_.factors.push_back(claim_for("--factors", name));
      }
    }

    if (const auto column = layout_.ids.empty() ? claim_if_present("unique_id") : std::nullopt) {
      layout_.ids = {*column};
    }
    if (!layout_.time) {
      layout_.time = claim_if_present("ds");
    }
    if (const auto column = wants_values() && layout_.values.empty() ? claim_if_present("y") : std::nullopt) {
      layout_.values = {*column};
    }
  }

  // Recognises a row for each series.
  bool claim_times_across() {
    TimesAcross across = find_times_across(names_);
    const bool labelled = !layout_.ids.empty() || sample_.kind(0) == CellKind::text || names_a_key(names_[0]);
    if (across.count == names_.size() && labelled && across.times.empty()) {
      --across.count;  // V1 holds the ids
    }
    const std::size_t first = names_.size() - across.count;
    const bool times_down =
        !unclaimed([&](std::size_t column) {
           return column < first && (sample_.kind(column) == CellKind::date || names_a_time(names_[column]));
         }).empty();
    const bool too_few = across.count < (across.dated ? 1 : 2);
    // A long table without a header can start with a,1,2.
    const bool headless = !across.dated && sample_.cell(0, 0) == names_[0];
    if (layout_.time || !layout_.values.empty() || first == 0 || too_few || headless || !is_numeric(first) ||
        (!across.dated && (times_down || !labelled))) {
      return false;
    }
    if (!layout_.factors.empty()) {
      refuse(
          "a table with a row for each series cannot hold factors; write it in long form, or leave out "
          "--factors");
    }

    layout_.shape = Shape::row_per_series;
    layout_.times_across = std::move(across.times);
    layout_.values = unclaimed([&](std::size_t column) { return column >= first; });
    if (layout_.values.size() != across.count) {
      refuse("--id names a column of values; name one of the columns before them");
    }
    if (layout_.ids.empty()) {
      choose_ids_across(first);
    }
    return true;
  }

  void choose_ids_across(std::size_t first) {
    for (const std::size_t column : unclaimed([&](std::size_t each) { return each > 0 && each < first; })) {
      if (is_numeric(column) && names_[column].find_first_of("0123456789") != std::string::npos) {
        refuse(fmt::format(
            "column {} does not fit the times that follow it; mend its name, or name the id columns "
            "with --id",
            shown(names_[column])));
      }
    }
    layout_.ids =
        unclaimed([&](std::size_t column) { return column < first && names_a_series(names_[column]); });
    layout_.ids.resize(std::min<std::size_t>(layout_.ids.size(), 1));
    if (layout_.ids.empty()) {
      layout_.ids = unclaimed(
          [&](std::size_t column) { return column < first && (first == 1 || !names_[column].empty()); });
    }
    if (layout_.ids.empty()) {
      refuse("the columns before the values have no names; name the one that holds the ids");
    }
  }

  void find_time() {
    if (layout_.time) {
      return;
    }
    const auto is_dated = [&](std::size_t column) { return sample_.kind(column) == CellKind::date; };
    const auto is_named = [&](std::size_t column) { return names_a_time(names_[column]); };
    Columns found = unclaimed([&](std::size_t column) { return is_dated(column) && is_named(column); });
    if (found.empty()) {
      found = unclaimed(is_dated);
    }
    if (found.empty() && names_.size() > 1) {
      found = unclaimed(is_named);
    }
    if (found.size() > 1) {
      refuse(fmt::format("the times could be in any of {}; choose one with --time", listed(found)));
    }
    if (!found.empty()) {
      layout_.time = claim(found.front());
    }
  }

  // Whether two sampled rows share a cell of this column.
  bool repeats(std::size_t column) const {
    std::set<std::string_view> seen;
    for (std::size_t row = 0; row < sample_.rows(); ++row) {
      seen.insert(sample_.cell(row, column));
    }
    return seen.size() < sample_.rows();
  }

  // Text is an id if it is the same throughout, or if times repeat. Otherwise it is a remark.
  bool could_be_id(std::size_t column) const {
    if (names_a_key(names_[column])) {
      return true;
    }
    if (sample_.kind(column) != CellKind::text || names_a_time(names_[column])) {
      return false;
    }
    bool constant = true;
    for (std::size_t row = 1; row < sample_.rows(); ++row) {
      constant = constant && sample_.cell(row, column) == sample_.cell(0, column);
    }
    return constant || repeats(layout_.time.value_or(column));
  }

  void find_ids() {
    if (!layout_.ids.empty() || names_.size() == 1) {
      return;
    }
    Columns found = unclaimed([&](std::size_t column) { return names_a_series(names_[column]); });
    if (found.empty()) {
      found = unclaimed([&](std::size_t column) { return could_be_id(column); });
    }
    if (found.size() > 1) {
      refuse(fmt::format("the series could be told apart by any of {}; choose with --id, which takes several",
                         listed(found)));
    }
    const bool last_column =
        wants_values() && layout_.values.empty() && std::ranges::count(claimed_, false) == 1;
    if (!found.empty() && !last_column) {
      layout_.ids = {claim(found.front())};
    }
  }

  void find_numbers() {
    const auto is_named = [&](std::size_t column) { return !names_[column].empty(); };
    if (options_.contents == Contents::all_columns) {
      layout_.factors = unclaimed(is_named);
      claim_distinct(layout_.factors);
    }
    if (!wants_values() || !layout_.values.empty()) {
      return;
    }

    Columns found = unclaimed([&](std::size_t column) {
      return is_named(column) && is_numeric(column) && !(layout_.time && names_a_time(names_[column]));
    });
    if (found.empty()) {
      found = unclaimed(is_named);  // the parser names the first cell that is no number
    }
    if (found.empty()) {
      refuse("no column is left for the values; add one, or name it with --value");
    }
    if (found.size() > 1 && layout_.ids.empty() && layout_.factors.empty()) {
      claim_column_per_series();
      return;
    }
    const auto column = found.size() == 1 ? claim(found.front()) : claim_if_present("value");
    if (!column) {
      refuse(fmt::format("the values could be in any of {}; choose one with --value", listed(found)));
    }
    layout_.values = {*column};
  }

  // Every other column is a series, so that none is dropped in silence.
  void claim_column_per_series() {
    layout_.shape = Shape::column_per_series;
    layout_.values = unclaimed([&](std::size_t column) {
      return !names_[column].empty() || (column > 0 && sample_.kind(column) != CellKind::blank);
    });
    claim_distinct(layout_.values);
  }

  void claim_distinct(const Columns& columns) {
    std::set<std::string_view> seen;
    for (const std::size_t column : columns) {
      if (names_[column].empty()) {
        refuse(
            fmt::format("column {} has no name; name it, and remove any title above the header", column + 1));
      }
      if (!seen.insert(names_[claim(column)]).second) {
        refuse(fmt::format("two columns are named {}; rename one", shown(names_[column])));
      }
    }
  }

  // Whether the column holds whole numbers that ascend within each series.
  bool counts_up(std::size_t column) const {
    for (std::size_t row = 0; row < sample_.rows(); ++row) {
      const ParsedTime now = parse_time(sample_.cell(row, column));
      const bool continues = row > 0 && std::ranges::all_of(layout_.ids, [&](std::size_t id) {
                               return sample_.cell(row, id) == sample_.cell(row - 1, id);
                             });
      if (!now.valid || (continues && now.time <= parse_time(sample_.cell(row - 1, column)).time)) {
        return false;
      }
    }
    return true;
  }

  // Without a time column the order of the rows is their time, unless a column is left that might know
  // better.
  void find_counter() {
    const Columns left = unclaimed([&](std::size_t column) {
      return sample_.kind(column) != CellKind::blank && !(names_[column].empty() && counts_up(column));
    });
    if (layout_.time || left.empty()) {
      return;
    }
    if (left.size() > 1 || !counts_up(left.front())) {
      refuse(fmt::format(
          "no column is plainly the time; name it with --time, or remove {} to take the rows in order",
          listed(left)));
    }
    layout_.time = claim(left.front());
  }

  const Sample& sample_;
  const ReadOptions& options_;
  const std::string& file_;
  const std::vector<std::string>& names_;
  std::vector<bool> claimed_;
  Layout layout_;
};

}  // namespace

Layout find_layout(const Sample& sample, const ReadOptions& options, const std::string& file) {
  return LayoutFinder(sample, options, file).find();
}

}  // namespace fleetcast::io
