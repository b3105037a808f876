#include "host/io/columnar/parquet_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <map>
#include <random>

#include "fleetcast/error.hpp"
#include "host/core/calendar/calendar.hpp"
#include "host/core/text/suggest.hpp"
#include "host/io/columnar/arrow_export.hpp"
#include "host/io/columnar/hive.hpp"
#include "host/io/columnar/parquet_module.hpp"
#include "host/io/csv_text.hpp"
#include "host/io/output_file.hpp"

namespace fleetcast::io {
namespace {

namespace fs = std::filesystem;

// An empty file that marks a folder as ours to replace. Readers pass over such names.
constexpr const char* kMarker = "_fleetcast";

std::string cell_of(const DataColumn& column, std::size_t row) {
  std::string text;
  if (column.kind == ColumnKind::text) {
    text = column.texts[row];
  } else if (column.kind == ColumnKind::number) {
    append_number(text, column.numbers[row]);
  } else if (column.integers[row] != kEmptyInteger) {
    const TimeStyle of_time = column.zone.empty() ? TimeStyle::date_space_time : TimeStyle::utc;
    append_time(text, column.integers[row],
                column.kind == ColumnKind::date   ? TimeStyle::date
                : column.kind == ColumnKind::time ? of_time
                                                  : TimeStyle::integer);
  }
  return text;
}

DataColumn rows_of(const DataColumn& column, const std::vector<std::size_t>& rows) {
  DataColumn part = column.without_rows();
  const auto pick = [&](const auto& from, auto& into) {
    into.resize(from.empty() ? 0 : rows.size());
    for (std::size_t i = 0; i < into.size(); ++i) {
      into[i] = from[rows[i]];
    }
  };
  pick(column.numbers, part.numbers);
  pick(column.integers, part.integers);
  pick(column.texts, part.texts);
  return part;
}

}  // namespace

ParquetFolder::ParquetFolder(const std::string& path, std::string partition_by)
    : path_(path), partition_by_(std::move(partition_by)) {
  std::error_code error;
  target_ = fs::weakly_canonical(fs::absolute(path), error);
  target_ = target_.has_filename() ? target_ : target_.parent_path();
  check_replaceable();

  std::random_device random;
  draft_ = target_.parent_path() / fmt::format(".fleetcast-{:08x}{:08x}.tmp", random(), random());
  if (error || !fs::create_directory(draft_, error)) {
    throw InputError(fmt::format("{}: cannot be written ({}); choose another path", path, error.message()));
  }
}

ParquetFolder::~ParquetFolder() {
  std::error_code ignored;
  fs::remove_all(draft_, ignored);
}

void ParquetFolder::check_replaceable() const {
  const auto is_ours = [](const fs::directory_entry& entry) {
    const std::string name = entry.path().filename().string();
    return entry.is_directory()
               ? partition_of(name).has_value()
               : name == kMarker || (name.starts_with("part-") && name.ends_with(".parquet"));
  };
  std::error_code ignored;
  if (!fs::exists(target_, ignored) ||
      (fs::is_directory(target_) &&
       (fs::is_empty(target_) || (fs::exists(target_ / kMarker) &&
                                  std::all_of(fs::recursive_directory_iterator(target_), {}, is_ours))))) {
    return;
  }
  throw InputError(
      fmt::format("{}: cannot be written (it is a file, or a directory that holds more than an earlier "
                  "output); choose another path",
                  path_));
}

void ParquetFolder::write_part(const fs::path& folder, const DataFrame& frame) const {
  fs::create_directory(folder);
  OutputFile file((folder / fmt::format("part-{:06}.parquet", frames_)).string());
  const std::unique_ptr<ParquetWriter> writer =
      parquet_module().writer([&](std::string_view bytes) { file.write(bytes); });
  writer->write(export_schema(frame).get(), export_batch(frame).get());
  writer->finish();
  file.commit();
}

void ParquetFolder::write(const DataFrame& frame) {
  const auto key = std::ranges::find(frame.columns, partition_by_, &DataColumn::name);
  if (!partition_by_.empty() && key == frame.columns.end()) {
    std::vector<std::string> names(frame.columns.size());
    std::ranges::transform(frame.columns, names.begin(), &DataColumn::name);
    throw InputError(fmt::format("--partition-by {}: the output has no such column; {}", partition_by_,
                                 suggest(partition_by_, names)));
  }

  std::map<std::string, std::vector<std::size_t>> partitions;
  for (std::size_t row = 0; row < frame.rows() && !partition_by_.empty(); ++row) {
    partitions[cell_of(*key, row)].push_back(row);
  }
  if (partitions.empty()) {
    write_part(draft_, frame);
  }
  for (const auto& [value, rows] : partitions) {
    DataFrame part;
    for (const DataColumn& column : frame.columns) {
      if (&column != &*key) {
        part.columns.push_back(rows_of(column, rows));
      }
    }
    write_part(draft_ / folder_of({partition_by_, value}), part);
  }
  ++frames_;
}

// The destructor removes what was replaced.
void ParquetFolder::commit() {
  OutputFile((draft_ / kMarker).string()).commit();
  check_replaceable();
  if (!fs::exists(target_)) {
    fs::rename(draft_, target_);
  } else if (::renameat2(AT_FDCWD, draft_.c_str(), AT_FDCWD, target_.c_str(), RENAME_EXCHANGE) != 0) {
    // Network file systems cannot exchange, so there the folder is absent for a moment.
    const fs::path old = draft_.string() + ".old";
    fs::rename(target_, old);
    fs::rename(draft_, target_);
    draft_ = old;
  }
}

}  // namespace fleetcast::io
