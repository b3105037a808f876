// An output that takes CSV, and appears whole or not at all: as that, as Parquet, or as frames for the
// caller.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "host/io/columnar/typed_rows.hpp"
#include "host/io/output_file.hpp"

namespace fleetcast::io {

class ParquetFolder;
class ParquetWriter;

struct TableTarget {
  std::string path;  // Parquet if it ends in .parquet or .pq, and a folder of that if in a slash
  std::string partition_by = {};
  FrameSink sink = {};        // takes the place of standard output
  ColumnsOf columns_of = {};  // empty for an output that is no table, and is written as it comes
  bool is_guarded = false;    // see append_field
};

// The members are OutputFile's.
class TableOutput {
 public:
  explicit TableOutput(const TableTarget& target);
  ~TableOutput();
  TableOutput(const TableOutput&) = delete;
  TableOutput& operator=(const TableOutput&) = delete;

  void write(std::string_view text);
  void finish();
  void commit();

 private:
  std::optional<OutputFile> file_;
  std::unique_ptr<ParquetFolder> folder_;
  std::unique_ptr<ParquetWriter> writer_;
  std::optional<TypedRows> rows_;
  bool is_finished_ = false;
};

}  // namespace fleetcast::io
