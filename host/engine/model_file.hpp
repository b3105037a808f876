// The model file: a header, any lessons and a record for each series, each under a checksum. It holds numbers
// and names only, and nothing of the device that made it. docs/formats.md has the layout.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "host/core/fields.hpp"
#include "host/engine/engine.hpp"
#include "host/engine/model_header.hpp"

struct gzFile_s;

namespace fleetcast {

std::string encode_series(const Engine& engine, FittedSeries& series);

// Empty if no model learns across series.
std::string encode_lessons(const Engine& engine, Lessons lessons);

// Throws DamagedFields.
Lessons decode_lessons(const Engine& engine, std::string_view record);

bool begins_like_model(std::string_view bytes);

// Returns the file's bytes, piece by piece.
class ModelWriter {
 public:
  std::string begin(ModelHeader header, std::string_view lessons = {});
  std::string series(std::string_view record);
  std::string end();

 private:
  std::uint64_t frames_ = 0;
};

// Every member throws InputError for a file that is damaged, cut short, of a newer format or no model at all.
class ModelReader {
 public:
  explicit ModelReader(std::string path);

  const ModelHeader& header() const { return header_; }

  // The next series' record, with its checksum verified; empty at the end.
  std::optional<std::string> next();

  void rewind();

  Lessons lessons(const Engine& engine) const;
  const std::string& stored_lessons() const { return lessons_; }

  // A hash of all that has been read since the file's start.
  std::uint64_t digest() const { return digest_; }

  // These two are safe from many threads at once.
  Track track_of(std::string_view record) const;
  FittedSeries decode(const Engine& engine, std::string_view record, const Lessons& lessons = {}) const;

 private:
  void read(std::string& bytes, std::size_t count);
  std::pair<char, std::string> read_frame();
  [[noreturn]] void damaged(std::string_view cause) const;

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  ModelHeader header_;
  std::string lessons_;
  std::uint64_t opening_frames_ = 1;  // those before the series
  std::uint64_t frames_ = 0;
  std::uint64_t digest_ = 0;
  bool ended_ = false;
};

}  // namespace fleetcast
