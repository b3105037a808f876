// Turns a block of CSV text into encoded rows, in pieces that each belong to one series.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "host/io/block_reader.hpp"
#include "host/io/layout.hpp"
#include "host/io/limits.hpp"
#include "host/io/time_column.hpp"

namespace fleetcast::io {

// All that is known about a file before its rows are read. Parsers share it, and none changes it.
struct ParsePlan {
  std::string file;
  char delimiter = ',';
  Layout layout;
  std::vector<std::string> missing;
  std::optional<TimeColumn> time_column;  // empty where the table has no times
  std::vector<Time> times_across;  // provisional; one for each of layout.values, if it has times_across

  // Numbers in a stored row: the value, if there is one, and then the factors.
  std::size_t width() const { return (layout.values.empty() ? 0 : 1) + layout.factors.size(); }
};

// Its buffers are used again for block after block.
struct ParsedBlock {
  // Where a piece starts in `ids` and in `bytes`. It ends where the next starts; the last only marks the end.
  struct Piece {
    std::size_t id = 0;
    std::size_t byte = 0;
  };

  std::vector<Piece> pieces;
  std::vector<char> ids;
  std::vector<char> bytes;
  std::uint64_t rows = 0;
  TimeClues clues;
  std::optional<LineError> error;  // of the first bad line; the clues then cover the lines up to it
};

void parse_block(const ParsePlan& plan, Block& block, ParsedBlock& parsed);

}  // namespace fleetcast::io
