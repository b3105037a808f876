#include "host/cli/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace fleetcast::cli {

std::string aligned(const TextTable& table, std::size_t first_number) {
  std::vector<std::size_t> widths;
  for (const std::vector<std::string>& row : table) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column) {
      widths[column] = std::max(widths[column], row[column].size());
    }
  }

  std::string text;
  for (const std::vector<std::string>& row : table) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      const std::string padding(widths[column] - row[column].size(), ' ');
      text += "  ";
      text += column >= first_number ? padding + row[column] : row[column] + padding;
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string as_markdown(const TextTable& table) {
  std::string text;
  for (const std::vector<std::string>& row : table) {
    text += fmt::format("| {} |\n", fmt::join(row, " | "));
    if (&row == table.data()) {
      text += fmt::format("|{}|\n", fmt::join(std::vector<std::string>(row.size(), "---"), "|"));
    }
  }
  return text;
}

}  // namespace fleetcast::cli
