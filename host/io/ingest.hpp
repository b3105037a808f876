// Parses a whole file into a row store, with blocks parsed in parallel and stored in order.
#pragma once

#include <cstdint>
#include <string>

#include "host/io/block_parser.hpp"
#include "host/io/id_table.hpp"
#include "host/io/row_store.hpp"
#include "host/io/statics.hpp"
#include "host/io/table.hpp"

namespace fleetcast::io {

struct Ingested {
  ParsePlan plan;  // its time column is settled
  StoredTypes types;
  std::uint64_t rows = 0;
  Statics statics;
  TextFactors text;
};

// Leaves `store` sealed. Uses a quarter of options.memory beside it. Throws InputError for the first bad
// line.
Ingested ingest(const std::string& path, const ReadOptions& options, IdTable& ids, RowStore& store);

}  // namespace fleetcast::io
