// Some rows of a record batch, on their way into the row store.
//
// A long table of typed columns is encoded as it is. Whatever else there is (other layouts, text in place of
// times or numbers, any bad cell) is written out as CSV for the one parser that knows every rule and error.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/io/block_parser.hpp"
#include "host/io/columnar/batches.hpp"

namespace fleetcast::io {

struct Slice {
  SharedBatch batch;
  std::shared_ptr<const std::vector<const ColumnView*>>
      columns;  // by the header; null for one without a role
  std::int64_t first = 0;
  std::int64_t count = 0;
  std::uint64_t line = 1;  // of the first row

  const ColumnView& column(std::size_t index) const { return *(*columns)[index]; }
};

// The columns `ids` are written so that their text reads back whole.
void append_csv(std::string& text, const Slice& slice, const std::vector<std::size_t>& ids);

// `scratch` is for the CSV.
void parse_slice(const ParsePlan& plan, const Slice& slice, Block& scratch, ParsedBlock& parsed);

}  // namespace fleetcast::io
