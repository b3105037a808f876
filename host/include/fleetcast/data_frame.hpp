// A table in memory, as plain columns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace fleetcast {

enum class ColumnKind : std::uint8_t { number, integer, truth, text, date, time };

// An empty cell among `integers`. Among `numbers` it is NaN.
inline constexpr std::int64_t kEmptyInteger = std::numeric_limits<std::int64_t>::min();

// Only the vector of its kind is used.
struct DataColumn {
  std::string name;
  ColumnKind kind = ColumnKind::number;
  std::vector<double> numbers = {};
  std::vector<std::int64_t> integers =
      {};  // also 0 and 1 for a truth, and seconds since 1970 for a date or time
  std::vector<std::string> texts = {};

  std::string zone = {};  // of a time, which then counts in UTC
  int digits = 6;         // the decimals of a second that Arrow and Parquet give a time: 0, 3, 6 or 9

  static DataColumn of(std::string name, std::vector<double> numbers) {
    return {.name = std::move(name), .numbers = std::move(numbers)};
  }
  static DataColumn of(std::string name, std::vector<std::int64_t> integers,
                       ColumnKind kind = ColumnKind::integer) {
    return {.name = std::move(name), .kind = kind, .integers = std::move(integers)};
  }
  static DataColumn of(std::string name, std::vector<std::string> texts) {
    return {.name = std::move(name), .kind = ColumnKind::text, .texts = std::move(texts)};
  }

  DataColumn without_rows() const { return {.name = name, .kind = kind, .zone = zone, .digits = digits}; }

  std::size_t size() const {
    return kind == ColumnKind::number ? numbers.size()
           : kind == ColumnKind::text ? texts.size()
                                      : integers.size();
  }
};

struct DataFrame {
  std::vector<DataColumn> columns;  // all of one size

  std::size_t rows() const { return columns.empty() ? 0 : columns.front().size(); }

  // Throws std::out_of_range.
  const DataColumn& operator[](std::string_view name) const {
    for (const DataColumn& column : columns) {
      if (column.name == name) {
        return column;
      }
    }
    throw std::out_of_range("there is no column " + std::string(name));
  }
};

}  // namespace fleetcast
