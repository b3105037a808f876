#include "host/io/text_factors.hpp"

#include "host/io/cell.hpp"

namespace fleetcast::io {
namespace {

std::string cure_for_number(std::string_view cell, bool may_be_text) {
  if (!is_text(cell)) {
    return "save the file as CSV in UTF-8";
  }
  if (cell.find_first_not_of("0123456789+-.,' ") == std::string_view::npos &&
      cell.find_first_of(",' ") != std::string_view::npos) {
    return "write decimals with a point, and no separator between thousands";
  }
  return fmt::format("add --missing {} to treat it as a gap{}", shown(cell),
                     may_be_text ? ", or list the column in --text-factors if it names kinds" : "");
}

}  // namespace

std::string not_a_number(std::string_view cell, std::string_view column, bool may_be_text) {
  return fmt::format("{} in column {} is not a number; {}", shown(cell), shown(column),
                     cure_for_number(cell, may_be_text));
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
    return LineError(file_, column.first->line, not_a_number(column.first->text, column.name, true));
  }

  for (const FactorClues::Label& label : clues.labels) {
    column.labels.try_emplace(code_of(label.text), label.text);
    if (column.labels.size() > kMostLabels) {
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

bool TextFactors::is_text(std::size_t factor) const {
  return columns_[factor].kind == FactorKind::text || columns_[factor].first.has_value();
}

}  // namespace fleetcast::io
