// Decides which columns of a table hold its ids, times and numbers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "host/io/sample.hpp"
#include "host/io/table.hpp"

namespace fleetcast::io {

enum class Shape {
  long_table,         // a row for each series and time; also a file of one series
  column_per_series,  // a row for each time
  row_per_series,     // a column for each time
};

struct Layout {
  Shape shape = Shape::long_table;
  bool has_header = true;
  std::uint64_t header_line = 0;
  std::vector<std::string> names;  // of all columns

  std::vector<std::size_t> ids;
  std::string sole_id;  // of a long table without id columns
  std::optional<std::size_t> time;
  std::vector<std::size_t> values;        // a long table has one, or none if only its factors are read
  std::vector<std::size_t> factors;       // and last the column of the mask, if there is one
  std::vector<std::string> factor_names;  // as the options spell them
  std::vector<std::size_t> statics;       // may be ids too
  std::vector<std::string> static_names;  // as the options spell them
  std::vector<std::string>
      times_across;  // row_per_series: the time of each of `values`, where the header has them

  std::vector<std::string> names_of(const std::vector<std::size_t>& columns) const;

  bool has_times() const { return time || !times_across.empty(); }

  // Blanks after a series' last value only fill the table's rectangle, and are no gaps.
  bool is_padded() const { return shape != Shape::long_table || names.size() == 1; }
};

// Names the columns of a sample that has no header. Throws InputError if a named column is missing, or the
// file leaves a choice that only an option can settle.
Layout find_layout(Sample& sample, const ReadOptions& options, const std::string& file);

}  // namespace fleetcast::io
