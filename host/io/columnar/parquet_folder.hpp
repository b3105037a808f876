// A folder of Parquet files that appears whole or not at all.
#pragma once

#include <filesystem>
#include <string>

#include "fleetcast/data_frame.hpp"

namespace fleetcast::io {

// Until commit(), the files are in a hidden folder beside their place.
class ParquetFolder {
 public:
  // With `partition_by`, that column's values name folders. Throws InputError if the path cannot be written,
  // or holds anything but an earlier output.
  ParquetFolder(const std::string& path, std::string partition_by);
  ~ParquetFolder();
  ParquetFolder(const ParquetFolder&) = delete;
  ParquetFolder& operator=(const ParquetFolder&) = delete;

  void write(const DataFrame& frame);
  void commit();

 private:
  void check_replaceable() const;
  void write_part(const std::filesystem::path& folder, const DataFrame& frame) const;

  std::string path_;
  std::filesystem::path target_;
  std::filesystem::path draft_;
  std::string partition_by_;
  int frames_ = 0;
};

}  // namespace fleetcast::io
