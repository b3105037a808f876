// Streams of gzip data, in both directions.
#pragma once

#include <zlib.h>

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace fleetcast::io {

inline constexpr std::string_view kGzipMagic = "\x1F\x8B";

// Unpacks any number of members, one after another.
class Inflater {
 public:
  Inflater();
  ~Inflater();
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;

  // Takes bytes from the front of `input`, and returns how many it put at `into`.
  std::size_t unpack(std::string_view& input, char* into, std::size_t size);

  bool is_damaged() const { return damaged_; }
  bool is_between_members() const { return between_members_; }

 private:
  z_stream stream_{};
  bool damaged_ = false;
  bool between_members_ = false;
};

class Deflater {
 public:
  // `sink` receives the packed bytes.
  explicit Deflater(std::function<void(std::string_view)> sink);
  ~Deflater();
  Deflater(const Deflater&) = delete;
  Deflater& operator=(const Deflater&) = delete;

  void pack(std::string_view bytes);
  void finish();

 private:
  void run(int flush);

  z_stream stream_{};
  std::function<void(std::string_view)> sink_;
  std::string buffer_;
};

}  // namespace fleetcast::io
