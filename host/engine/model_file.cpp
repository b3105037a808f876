#include "host/engine/model_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <ranges>

#include "fleetcast/error.hpp"
#include "host/core/timeline_fields.hpp"
#include "host/engine/frames.hpp"
#include "host/engine/model_checks.hpp"
#include "host/io/row_digest.hpp"

namespace fleetcast {
namespace {

// As in PNG, the first byte and the line ending show a transfer that treated the file as text.
constexpr std::string_view kMagic =
    "\x89"
    "fleetcast\r\n";

constexpr char kHeaderFrame = 'H';
constexpr char kLessonsFrame = 'L';
constexpr char kSeriesFrame = 'S';
constexpr char kEndFrame = 'E';

// A length is believed only as far as the file bears it out, so a damaged one cannot claim much memory.
constexpr std::size_t kReadAtOnce = std::size_t{1} << 20;

void settings_fields(Fields& field, Settings& settings) {
  std::vector<std::string> models(settings.models.size());
  std::ranges::transform(settings.models, models.begin(), [](const Spec& spec) { return to_string(spec); });
  auto seed = static_cast<std::int64_t>(settings.seed);

  field("models", models);
  field("horizon", settings.horizon);
  seasons_field(field, settings.seasons);
  field("factors", settings.factors);
  field("levels", settings.levels);
  field("floor", settings.floor);
  field("seed", seed);
  field.require(!models.empty(), "models");

  settings.models.resize(models.size());
  std::ranges::transform(models, settings.models.begin(), parse_spec);
  settings.seed = static_cast<std::uint64_t>(seed);
}

struct StoredLabels {
  std::string factor;
  std::vector<std::string> texts;

  void fields(Fields& field) {
    field("factor", factor);
    field("label", texts);
  }
};

struct StoredHoliday : Holiday {
  void fields(Fields& field) {
    constexpr Time kFarthest = Time{10'000} * 366 * kDay;
    field("day", day);
    field("name", name);
    field.require(day % kDay == 0 && day > -kFarthest && day < kFarthest && !name.empty(), "holiday");
  }
};

bool needs_format_3(const Settings& settings) {
  return !settings.statics.empty() || !settings.labels.empty() || !settings.holidays.empty();
}

// All are repeated fields, and so take no room in a file that has none.
void format_3_fields(Fields& field, Settings& settings) {
  std::vector<StoredLabels> columns;
  for (const auto& [factor, labels] : settings.labels) {
    const auto texts = std::views::values(labels);
    columns.push_back({factor, {texts.begin(), texts.end()}});
  }
  std::vector<StoredHoliday> holidays(settings.holidays.size());
  std::ranges::transform(settings.holidays, holidays.begin(),
                         [](const Holiday& day) { return StoredHoliday{day}; });

  field("statics", settings.statics);
  field("labels", columns);
  field("holiday", holidays);

  for (const StoredLabels& column : columns) {
    Labels& labels = settings.labels[column.factor];
    for (const std::string& text : column.texts) {
      labels.try_emplace(code_of(text), text);
    }
  }
  settings.holidays.assign(holidays.begin(), holidays.end());
  field.require(std::ranges::is_sorted(settings.holidays), "holiday");
}

bool needs_format_4(const Settings& settings) {
  return !settings.quantiles.empty() || settings.cumulative;
}

void format_5_fields(Fields& field, Settings& settings, std::uint32_t& aggregates) {
  hierarchy::Method method = settings.reconcile.value_or(hierarchy::kDefaultMethod);
  field("hierarchy", settings.hierarchy);
  field("reconcile", method);
  field("non_negative", settings.non_negative);
  field("aggregates", aggregates);
  field.require(method <= hierarchy::Method::none && settings.hierarchy.empty() == (aggregates == 0),
                "hierarchy");
  settings.reconcile = settings.hierarchy.empty() ? std::nullopt : std::optional(method);
}

bool needs_format_6(const ModelHeader& header) {
  const io::TableFacts& table = header.table;
  return table.clock.zone || table.recorded || table.origin || !header.reading.mask.empty() ||
         header.lead > 0 || table.types.has_integer_ids || table.types.timestamp_digits;
}

// As a list of one or none.
void optional_field(Fields& field, std::string_view name, std::optional<std::int64_t>& value) {
  std::vector<std::int64_t> values(value ? 1 : 0, value.value_or(0));
  field(name, values);
  value = values.empty() ? std::nullopt : std::optional(values.front());
  field.require(values.size() <= 1 && value.value_or(0) >= -kLargestStep && value.value_or(0) <= kLargestStep,
                name);
}

void clock_fields(Fields& field, Clock& clock) {
  std::string name = clock.zone ? clock.zone->name() : "";
  Time offset = clock.zone ? clock.zone->standard_offset() : 0;
  field("zone", name);
  field("standard_offset", offset);
  field("elapsed", clock.elapsed);
  field.require(offset > -kDay && offset < kDay && (!clock.elapsed || !name.empty()), "zone");
  if (field.is_reading() && !name.empty()) {
    clock.zone.emplace(name, offset);
  }
}

struct StoredAxis : Axis {
  void fields(Fields& field) {
    frequency_fields(field, frequency);
    field("time_style", format.style);
    clock_fields(field, format.clock);
    field.require(format.style <= TimeStyle::utc, "time_style");
  }
};

void format_6_fields(Fields& field, ModelHeader& header) {
  io::TableFacts& table = header.table;
  std::vector<StoredAxis> recorded(table.recorded ? 1 : 0, {table.recorded.value_or(Axis{})});
  clock_fields(field, table.clock);
  field("recorded", recorded);
  field("recorded_time", table.recorded_time);
  field("resample_by", header.reading.resample_by);
  field("mask", header.reading.mask);
  optional_field(field, "origin", table.origin);
  optional_field(field, "discontinued_after", header.discontinued_after);
  field("lead", header.lead);
  int digits = table.types.timestamp_digits.value_or(-1);
  field("integer_ids", table.types.has_integer_ids);
  field("timestamp_digits", digits);
  table.types.timestamp_digits = digits < 0 ? std::nullopt : std::optional(digits);

  table.recorded = recorded.empty() ? std::nullopt : std::optional<Axis>(recorded.front());
  field.require(!table.recorded || nests_in(table.recorded->frequency, table.frequency), "recorded");
  field.require(header.lead >= 0 && header.lead < std::max(header.settings.horizon, 1), "lead");
}

std::uint32_t oldest_format(const ModelHeader& header, std::string_view lessons) {
  const Settings& settings = header.settings;
  if (!header.shard.is_whole()) {
    return 7;
  }
  if (needs_format_6(header)) {
    return 6;
  }
  if (!settings.hierarchy.empty()) {
    return 5;
  }
  return needs_format_4(settings) ? 4 : needs_format_3(settings) ? 3 : lessons.empty() ? 1 : 2;
}

}  // namespace

void ModelHeader::fields(Fields& field) {
  settings_fields(field, settings);

  frequency_fields(field, table.frequency);
  field("time_style", table.style);
  field("has_ids", table.has_ids);
  field("has_times", table.has_times);
  field.require(table.style <= TimeStyle::utc, "time_style");

  field("id_columns", reading.id_columns);
  field("time_column", reading.time_column);
  field("value_column", reading.value_column);
  field("gaps", reading.gaps);
  field("duplicates", reading.duplicates);
  field("date_order", reading.date_order);
  field("missing", reading.missing);
  format_3_fields(field, settings);
  if (field.is_reading() || needs_format_4(settings)) {
    field("quantiles", settings.quantiles);
    field("cumulative", settings.cumulative);
  }
  if (field.is_reading() || !settings.hierarchy.empty()) {
    format_5_fields(field, settings, aggregates);
  }
  if (field.is_reading() || needs_format_6(*this)) {
    format_6_fields(field, *this);
  }
  if (field.is_reading() || !shard.is_whole()) {
    field("shard", shard.index);
    field("shards", shard.count);
    field.require(shard.index >= 0 && shard.index < shard.count && shard.count <= kMostShards, "shard");
  }
}

std::string encode_series(const Engine& engine, FittedSeries& series) {
  std::string record;
  Fields field = Fields::writing(record);
  engine.fields(field, series);
  return record;
}

std::string encode_lessons(const Engine& engine, Lessons lessons) {
  std::string record;
  Fields field = Fields::writing(record);
  engine.fields(field, lessons);
  return record;
}

Lessons decode_lessons(const Engine& engine, std::string_view record) {
  Lessons lessons;
  Fields field = Fields::reading(record);
  field.require(engine.learns() != record.empty(), "lessons");
  engine.fields(field, lessons);
  field.finish();
  return lessons;
}

bool begins_like_model(std::string_view bytes) {
  return bytes.starts_with(kMagic);
}

std::string ModelWriter::begin(ModelHeader header, std::string_view lessons) {
  std::string payload;
  Fields field = Fields::writing(payload);
  header.fields(field);

  std::string bytes(kMagic);
  const std::uint32_t format = oldest_format(header, lessons);
  append_bytes(bytes, format);
  bytes += frame(kHeaderFrame, frames_++, payload);
  return format == 1 ? bytes : bytes + frame(kLessonsFrame, frames_++, lessons);
}

std::string ModelWriter::series(std::string_view record) {
  return frame(kSeriesFrame, frames_++, record);
}

std::string ModelWriter::end() {
  return frame(kEndFrame, frames_++, "");
}

ModelReader::ModelReader(std::string path)
    : path_(std::move(path)), file_(gzopen(path_.c_str(), "rbe"), gzclose) {
  if (!file_) {
    throw InputError(fmt::format("{}: cannot open the model file: {}", path_, std::strerror(errno)));
  }
  gzbuffer(file_.get(), 1 << 17);
  rewind();
  try {
    check_header(header_);
  } catch (const DamagedFields& error) {
    damaged(error.what());
  } catch (const InputError& error) {
    refuse_options(path_, error);
  }
}

void ModelReader::rewind() {
  if (gzrewind(file_.get()) != 0) {
    throw InputError(fmt::format("{}: a model is read twice, so it must be a file and not a pipe", path_));
  }
  std::string start(kMagic.size() + sizeof kModelFormat, '\0');
  if (gzread(file_.get(), start.data(), start.size()) != std::ssize(start) || !start.starts_with(kMagic)) {
    throw InputError(fmt::format("{}: not a model file; `fleetcast fit` makes one", path_));
  }
  const auto format = number_at<std::uint32_t>(start, kMagic.size());
  if (format > kModelFormat) {
    throw InputError(fmt::format(
        "{}: the model file has format {}, and this release reads up to {}; use a newer fleetcast", path_,
        format, kModelFormat));
  }

  frames_ = 0;
  digest_ = 0;
  opening_frames_ = format > 1 ? 2 : 1;
  ended_ = false;
  const auto [kind, payload] = read_frame();
  try {
    Fields field = Fields::reading(payload);
    field.require(format > 0 && kind == kHeaderFrame, "header");
    try {
      header_.fields(field);
    } catch (const InputError& error) {
      refuse_options(path_, error);
    }
    field.finish();
    if (format > 1) {
      auto [second, lessons] = read_frame();
      field.require(second == kLessonsFrame, "lessons");
      lessons_ = std::move(lessons);
    }
  } catch (const DamagedFields& error) {
    damaged(error.what());
  }
}

void ModelReader::read(std::string& bytes, std::size_t count) {
  while (count > 0) {
    const std::size_t piece = std::min(count, kReadAtOnce);
    bytes.resize(bytes.size() + piece);
    if (gzread(file_.get(), &bytes[bytes.size() - piece], piece) != static_cast<int>(piece)) {
      damaged("it ends too soon");
    }
    count -= piece;
  }
}

std::pair<char, std::string> ModelReader::read_frame() {
  std::string head;
  read(head, kFrameHead);
  const std::size_t size = number_at<std::uint32_t>(head, 1);

  std::string payload;
  read(payload, size + sizeof(std::uint64_t));
  const auto stored = number_at<std::uint64_t>(payload, size);
  payload.resize(size);
  if (stored != frame_checksum(head[0], frames_, payload)) {
    damaged(frames_ == 0 ? "the header fails its checksum"
            : frames_ < opening_frames_
                ? "what was learnt across series fails its checksum"
                : fmt::format("series {} fails its checksum", frames_ + 1 - opening_frames_));
  }
  ++frames_;
  digest_ = io::chained(digest_, stored);
  return {head[0], std::move(payload)};
}

std::optional<std::string> ModelReader::next() {
  if (ended_) {
    return std::nullopt;
  }
  auto [kind, payload] = read_frame();
  if (kind == kSeriesFrame) {
    return std::move(payload);
  }
  if (kind != kEndFrame || gzgetc(file_.get()) != -1) {
    damaged("something else follows its series");
  }
  if (header_.aggregates > 0 && frames_ - opening_frames_ - 1 <= header_.aggregates) {
    damaged("it has no series below its aggregates");
  }
  ended_ = true;
  return std::nullopt;
}

Lessons ModelReader::lessons(const Engine& engine) const {
  try {
    return decode_lessons(engine, lessons_);
  } catch (const DamagedFields& error) {
    damaged(error.what());
  }
}

Track ModelReader::track_of(std::string_view record) const {
  try {
    Track track;
    Fields::reading(record)("track", track);
    check_track(track, header_);
    return track;
  } catch (const DamagedFields& error) {
    damaged(error.what());
  }
}

FittedSeries ModelReader::decode(const Engine& engine, std::string_view record,
                                 const Lessons& lessons) const {
  try {
    FittedSeries series;
    Fields field = Fields::reading(record);
    engine.fields(field, series, lessons);
    field.finish();
    return series;
  } catch (const DamagedFields& error) {
    damaged(error.what());
  }
}

void ModelReader::damaged(std::string_view cause) const {
  throw InputError(
      fmt::format("{}: the model file is damaged: {}; restore it from a copy, or fit again", path_, cause));
}

}  // namespace fleetcast
