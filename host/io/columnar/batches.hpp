// Tables that come as Arrow record batches: frames in memory, and Parquet.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/io/columnar/column_view.hpp"
#include "host/io/columnar/owned.hpp"
#include "host/io/notation.hpp"

namespace fleetcast::io {

struct RecordBatch {
  RecordBatch(const ArrowSchema& schema, Owned<ArrowArray> taken);

  Owned<ArrowArray> array;
  std::int64_t rows;
  std::vector<ColumnView> columns;
};

using SharedBatch = std::shared_ptr<const RecordBatch>;

// Takes the batches of an Arrow stream. `name` is for messages. Throws InputError.
class BatchStream {
 public:
  BatchStream(ArrowArrayStream* taken, std::string name);

  // Null at the end. Batches without rows are passed over.
  std::shared_ptr<RecordBatch> next();

 private:
  void check(int status);

  Owned<ArrowArrayStream> stream_;
  Owned<ArrowSchema> schema_;
  std::string name_;
};

struct HeldFrame {
  HeldFrame(ArrowArrayStream* taken, const std::string& name);

  std::vector<SharedBatch> batches;
};

// One thread at a time.
class Batches {
 public:
  Batches() = default;
  virtual ~Batches() = default;
  Batches(const Batches&) = delete;
  Batches& operator=(const Batches&) = delete;

  // Null at the end.
  virtual SharedBatch next() = 0;

  // Goes back to the first row. Columns that are not `wanted` may then be left out.
  virtual void restart(const std::vector<std::string>& wanted) = 0;

  virtual std::uint64_t rows() const = 0;  // in all; 0 if unknown
  virtual std::string place() const = 0;   // the file of the latest batch, for messages
};

// Null unless `path` is one of Notation::frames, a Parquet file, or a folder. Throws InputError.
std::unique_ptr<Batches> open_batches(const std::string& path, const Notation& notation);

}  // namespace fleetcast::io
