#include "host/io/text_factors.hpp"

#include "host/io/amounts.hpp"
#include "host/io/cell.hpp"
#include "host/io/numbers.hpp"

namespace fleetcast::io {
namespace {

// So many sizes, such as 3pack or 0.5L, are still kinds. Prices are not, however few.
constexpr std::size_t kMostSizes = 12;

std::string cure_for_number(std::string_view cell, FactorKind kind, Decimal decimal) {
  if (!is_text(cell)) {
    return "name the encoding with --encoding, or save the file as UTF-8";
  }
  if (kind == FactorKind::mask) {
    return "write 1 and 0 or true and false, or name the text that marks a row, as in --mask COLUMN=yes";
  }
  if (could_be_number(cell)) {
    return decimal == Decimal::unknown ? "add --decimal comma if that is its decimal mark"
                                       : fmt::format("other numbers have a decimal {}, so write all alike",
                                                     decimal == Decimal::comma ? "comma" : "point");
  }
  const char* const or_text =
      kind == FactorKind::open ? ", or list the column in --text-factors if it names kinds" : "";
  if (amount_in(cell) != Amount::none) {
    return fmt::format("remove the unit or currency from its cells{}", or_text);
  }
  if (kind == FactorKind::only_numbers) {
    return "this command takes only numeric factors, so leave the column out, or write each kind as a column "
           "of 0 and 1; a mark for a gap goes in --missing";
  }
  return fmt::format("add --missing {} to treat it as a gap{}", shown(cell), or_text);
}

}  // namespace

std::string not_a_number(std::string_view cell, std::string_view column, FactorKind kind, Decimal decimal) {
  if (is_doubtful_number(cell)) {
    return fmt::format(
        "{} in column {} may have a decimal mark or thousands, and the first rows do not tell; add --decimal "
        "point or --decimal comma",
        shown(cell), shown(column));
  }
  return fmt::format("{} in column {} is not a number; {}", shown(cell), shown(column),
                     cure_for_number(cell, kind, decimal));
}

TextFactors::TextFactors(const std::vector<std::string>& names, const std::vector<FactorKind>& kinds,
                         std::string file)
    : file_(std::move(file)) {
  columns_.reserve(names.size());
  for (std::size_t factor = 0; factor < names.size(); ++factor) {
    columns_.push_back({names[factor], kinds[factor]});
  }
}

std::optional<LineError> TextFactors::merge(Column& column, const FactorClues& clues) const {
  column.has_number = column.has_number || clues.has_number;
  if (!column.first && !clues.labels.empty()) {
    column.first = clues.labels.front();
  }
  if (column.kind == FactorKind::open && column.has_number && column.first) {
    return LineError(file_, column.first->line, not_a_number(column.first->text, column.name, column.kind));
  }

  for (const FactorClues::Label& label : clues.labels) {
    if (!column.labels.try_emplace(code_of(label.text), label.text).second) {
      continue;
    }
    if (const Amount amount = amount_in(label.text); amount != Amount::none) {
      column.first_amount = column.first_amount.value_or(label);
      ++column.amounts;
      column.prices += amount == Amount::money ? 1 : 0;
    }
    if (column.labels.size() > kMostLabels) {
      if (std::optional<LineError> error = check_amounts(column)) {
        return error;
      }
      return LineError(file_, label.line,
                       fmt::format("with {}, column {} passes the limit of {} different labels; merge the "
                                   "rare ones, or take it out of the factors",
                                   shown(label.text), shown(column.name), kMostLabels));
    }
  }
  return std::nullopt;
}

std::optional<LineError> TextFactors::merge(const std::vector<FactorClues>& clues) {
  std::optional<LineError> earliest;
  for (std::size_t factor = 0; factor < columns_.size(); ++factor) {
    const std::optional<LineError> error = merge(columns_[factor], clues[factor]);
    if (error && (!earliest || error->line() < earliest->line())) {
      earliest = error;
    }
  }
  return earliest;
}

std::optional<LineError> TextFactors::check_amounts(const Column& column) const {
  const std::size_t telling = column.amounts > kMostSizes ? column.amounts : column.prices;
  if (column.kind != FactorKind::open || !column.first_amount || 2 * telling <= column.labels.size()) {
    return std::nullopt;
  }
  return LineError(file_, column.first_amount->line,
                   not_a_number(column.first_amount->text, column.name, column.kind));
}

std::optional<LineError> TextFactors::finish() const {
  for (const Column& column : columns_) {
    if (std::optional<LineError> error = check_amounts(column)) {
      return error;
    }
  }
  return std::nullopt;
}

bool TextFactors::is_text(std::size_t factor) const {
  return columns_[factor].kind == FactorKind::text || columns_[factor].first.has_value();
}

}  // namespace fleetcast::io
