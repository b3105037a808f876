// The limits of a table, and the form of the errors that reading one gives.
#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "fleetcast/error.hpp"

namespace fleetcast::io {

// They bound what a damaged file or a mistyped year can make the reader allocate.
inline constexpr std::size_t kLongestRow = std::size_t{16} << 20;  // bytes
inline constexpr std::size_t kMostColumns = 1'000'000;
inline constexpr std::int64_t kMostSteps = 100'000'000;       // in one series
inline constexpr std::int64_t kMostMissingSteps = 5'000'000;  // in one series, without a row

inline constexpr std::uint64_t kLargestSheet = std::uint64_t{4} << 30;  // bytes, as CSV
inline constexpr std::size_t kMostSharedText = std::size_t{128} << 20;  // bytes, of a workbook

// Each label and each holiday's name may become a feature.
inline constexpr std::size_t kMostLabels = 10'000;  // in one text factor
inline constexpr std::size_t kMostHolidays = 100'000;
inline constexpr std::size_t kMostHolidayNames = 1000;

// `file:line: message`. The names of a frame's columns stand on line 0, which is not shown.
inline std::string at_line(std::string_view file, std::uint64_t line, std::string_view message) {
  return line == 0 ? fmt::format("{}: {}", file, message) : fmt::format("{}:{}: {}", file, line, message);
}

// Keeps its line, so that the first of several errors can be chosen.
class LineError : public InputError {
 public:
  LineError(std::string_view file, std::uint64_t line, std::string_view message)
      : InputError(at_line(file, line, message)), line_(line) {}

  std::uint64_t line() const { return line_; }

 private:
  std::uint64_t line_;
};

}  // namespace fleetcast::io
