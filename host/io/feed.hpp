// Where a table's rows come from: text in any packing, or record batches.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "host/io/columnar/slice.hpp"
#include "host/io/sample.hpp"

namespace fleetcast::io {

// Rows that can be parsed apart from all others: a slice if that has a batch, or else text.
struct Portion {
  Block block;
  Slice slice;
};

// It gives blocks for a Sample, and after begin() all its rows as portions. One thread at a time.
class Feed : public BlockSource {
 public:
  virtual const std::string& name() const = 0;

  // Whether the numbers in these columns are written with a point, whatever the user's notation.
  virtual bool has_decimal_points(std::span<const std::size_t> columns) const = 0;

  virtual StoredTypes begin(const Layout& layout, Sample& sample) = 0;

  // Of about `size` bytes. False at the end.
  virtual bool next_portion(Portion& portion, std::size_t size) = 0;

  // In bytes or rows. The size is 0 if unknown.
  virtual std::uint64_t position() const = 0;
  virtual std::uint64_t size() const = 0;
};

// "-" is standard input. Throws InputError.
std::unique_ptr<Feed> open_feed(const std::string& path, const Notation& notation);

}  // namespace fleetcast::io
