// Factors that hold text. Such a column may be empty for any number of rows, so what it holds is settled only
// by the whole file: text is stored as its code, and a column that proves to hold numbers too is refused.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "host/core/text/labels.hpp"
#include "host/io/limits.hpp"
#include "host/io/notation.hpp"

namespace fleetcast::io {

// `only_numbers` is `numbers` in a command that has no text factors. `open` is settled by the cells.
enum class FactorKind : std::uint8_t { numbers, only_numbers, text, open, mask };

// What one block has shown of one factor.
struct FactorClues {
  struct Label {
    std::uint64_t line;
    std::string text;
  };

  bool has_number = false;
  std::vector<Label> labels;  // each at its first line
  std::unordered_set<double> codes;
};

// The message for a cell that cannot be read as a number.
std::string not_a_number(std::string_view cell, std::string_view column, FactorKind kind,
                         Decimal decimal = Decimal::unknown);

// Joins the clues of successive blocks.
class TextFactors {
 public:
  TextFactors() = default;
  TextFactors(const std::vector<std::string>& names, const std::vector<FactorKind>& kinds, std::string file);

  // Returns the earliest error that the rows so far show: text among numbers, or too many labels.
  std::optional<LineError> merge(const std::vector<FactorClues>& clues);

  // After the last block: the error of a column that was found to be text, but holds numbers with units.
  std::optional<LineError> finish() const;

  bool is_text(std::size_t factor) const;
  const Labels& labels(std::size_t factor) const { return columns_[factor].labels; }

 private:
  struct Column {
    std::string name;
    FactorKind kind = FactorKind::numbers;
    bool has_number = false;
    std::optional<FactorClues::Label> first = {};
    Labels labels = {};
    std::optional<FactorClues::Label> first_amount = {};
    std::size_t amounts = 0;  // of the labels
    std::size_t prices = 0;   // of the amounts
  };

  std::optional<LineError> merge(Column& column, const FactorClues& clues) const;
  std::optional<LineError> check_amounts(const Column& column) const;

  std::vector<Column> columns_;
  std::string file_;
};

}  // namespace fleetcast::io
