#include "host/io/table_output.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "fleetcast/error.hpp"
#include "host/io/cell.hpp"
#include "host/io/columnar/arrow_export.hpp"
#include "host/io/columnar/parquet_folder.hpp"
#include "host/io/columnar/parquet_module.hpp"

namespace fleetcast::io {
namespace {

bool names_parquet(const std::string& path) {
  const std::string ending = std::filesystem::path(path).extension().string();
  return same_ignoring_case(ending, ".parquet") || same_ignoring_case(ending, ".pq");
}

}  // namespace

TableOutput::TableOutput(const TableTarget& target) {
  const bool is_folder = target.columns_of && target.path.ends_with('/');
  if (!target.partition_by.empty() && !is_folder) {
    throw InputError(
        "--partition-by: it writes a folder of Parquet files; name that with a last slash, as in -o out/");
  }

  if (target.columns_of && target.path.ends_with(".gz") &&
      names_parquet(target.path.substr(0, target.path.size() - 3))) {
    throw InputError(fmt::format("{}: Parquet is compressed already; leave out .gz", target.path));
  }

  FrameSink sink;
  if (is_folder) {
    parquet_module();  // so that a build without it says so at once
    folder_ = std::make_unique<ParquetFolder>(target.path, target.partition_by);
    sink = [this](const DataFrame& frame) { folder_->write(frame); };
  } else if (target.columns_of && names_parquet(target.path)) {
    file_.emplace(target.path);
    writer_ = parquet_module().writer([this](std::string_view bytes) { file_->write(bytes); });
    sink = [this](const DataFrame& frame) {
      writer_->write(export_schema(frame).get(), export_batch(frame).get());
    };
  } else if (target.columns_of && target.sink && target.path.empty()) {
    sink = target.sink;
  } else {
    file_.emplace(target.path);
    return;
  }
  rows_.emplace(target.columns_of, target.is_guarded, std::move(sink));
}

TableOutput::~TableOutput() = default;

void TableOutput::write(std::string_view text) {
  if (rows_) {
    rows_->write(text);
  } else {
    file_->write(text);
  }
}

void TableOutput::finish() {
  if (is_finished_) {
    return;
  }
  if (rows_) {
    rows_->finish();
  }
  if (writer_) {
    writer_->finish();
  }
  if (file_) {
    file_->finish();
  }
  is_finished_ = true;
}

void TableOutput::commit() {
  finish();
  if (file_) {
    file_->commit();
  } else if (folder_) {
    folder_->commit();
  }
}

}  // namespace fleetcast::io
