// The contract of the Parquet module. It is loaded on demand, since Arrow's libraries are large, and tables
// cross to it through the Arrow C interfaces.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "fleetcast/arrow_abi.hpp"

namespace fleetcast::io {

using ByteSink = std::function<void(std::string_view)>;

class ParquetWriter {
 public:
  virtual ~ParquetWriter() = default;

  // One row group. Takes over both; every call has the same schema.
  virtual void write(ArrowSchema* schema, ArrowArray* batch) = 0;
  virtual void finish() = 0;
};

// Its members throw std::exception.
class ParquetModule {
 public:
  virtual ~ParquetModule() = default;

  virtual std::string arrow_version() const = 0;

  // Streams the columns of these names, or all if `wanted` is null. Returns the count of rows.
  virtual std::uint64_t read(const std::string& path, const std::vector<std::string>* wanted,
                             ArrowArrayStream* stream) const = 0;

  virtual std::unique_ptr<ParquetWriter> writer(ByteSink sink) const = 0;
};

// The entry's name changes with the contract.
inline constexpr const char* kParquetEntry = "fleetcast_parquet_1";
using ParquetEntry = const ParquetModule* (*)();

// Throws InputError if this build has no module, or it cannot be loaded.
const ParquetModule& parquet_module();

}  // namespace fleetcast::io
