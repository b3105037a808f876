#include "host/io/mask.hpp"

#include <fmt/format.h>

#include "fleetcast/error.hpp"
#include "host/core/text/labels.hpp"
#include "host/io/cell.hpp"

namespace fleetcast::io {

Mask::Mask(const std::string& text) : column(text.substr(0, text.find('='))) {
  if (column.empty() || column.size() + 1 == text.size()) {
    throw InputError(fmt::format("--mask {}: write COLUMN or COLUMN=VALUE, as in in_stock=0", shown(text)));
  }
  if (column.size() < text.size()) {
    const std::string value = text.substr(column.size() + 1);
    marker = parse_number(value) ? parse_number(value) : parse_truth(value);
    is_label = !marker;
    marker = marker.value_or(code_of(value));
  }
}

void Mask::apply(Rows& rows) const {
  const std::size_t width = rows.width - 1;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const double mark = rows.number(row, width);
    for (std::size_t kept = 0; kept < width; ++kept) {
      rows.numbers[row * width + kept] = rows.number(row, kept);
    }
    if (marker ? mark == *marker : std::abs(mark) > 0) {
      rows.numbers[row * width] = kMasked;
    }
  }
  rows.width = width;
  rows.resize(rows.size());
}

}  // namespace fleetcast::io
