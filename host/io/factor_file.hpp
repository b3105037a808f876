// --factor-file: a second table with the factors that the first lacks, at any frequency.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "host/io/table.hpp"

namespace fleetcast::io {

class FactorFile {
 public:
  // `found` are those of options.factors that the main table has. Adds the others to `main`, in the order of
  // options.factors. Throws InputError.
  FactorFile(const ReadOptions& options, const std::vector<std::string>& found, const IdTable& ids,
             TableFacts& main);

  // The stored rows for the main table's series `number`. Numbers must ascend.
  std::vector<std::byte> rows_of(std::uint32_t number);
  void rewind() { table_.rewind(); }

  // Adds the factors to a series that has those of the main table. Safe from many threads at once.
  void join(const StoredSeries& stored, Series& series) const;

 private:
  template <class Item>
  std::vector<Item> interleave(std::vector<Item> of_main, std::vector<Item> own) const;

  std::vector<bool> is_own_;  // for each of options.factors
  IdTable ids_;               // numbered as the main table's, which must not get this file's other ids
  Table table_;
  Clock main_clock_;
  bool main_has_values_;
  std::optional<Series> shared_;  // of a file that serves every series
};

}  // namespace fleetcast::io
