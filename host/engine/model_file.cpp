#include "host/engine/model_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "fleetcast/error.hpp"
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

}  // namespace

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
  const std::uint32_t format = header.oldest_format(!lessons.empty());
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
