#include "host/io/gzip.hpp"

#include <algorithm>
#include <new>
#include <utility>

namespace fleetcast::io {
namespace {

constexpr int kGzipWindow = MAX_WBITS + 16;  // zlib's way of asking for the gzip wrapper
constexpr int kMemoryLevel = 8;              // zlib's default
constexpr std::size_t kBufferSize = std::size_t{64} << 10;
constexpr std::size_t kLargestCall = std::size_t{1} << 30;  // zlib counts in 32 bits

void set_input(z_stream& stream, std::string_view input) {
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
  stream.avail_in = static_cast<uInt>(std::min(input.size(), kLargestCall));
}

void set_output(z_stream& stream, char* into, std::size_t size) {
  stream.next_out = reinterpret_cast<Bytef*>(into);
  stream.avail_out = static_cast<uInt>(std::min(size, kLargestCall));
}

}  // namespace

Inflater::Inflater() {
  if (inflateInit2(&stream_, kGzipWindow) != Z_OK) {
    throw std::bad_alloc();
  }
}

Inflater::~Inflater() {
  inflateEnd(&stream_);
}

std::size_t Inflater::unpack(std::string_view& input, char* into, std::size_t size) {
  if (between_members_) {
    input.remove_prefix(std::min(input.find_first_not_of('\0'), input.size()));  // gzip allows padding
    if (input.empty()) {
      return 0;
    }
    inflateReset(&stream_);
  }

  set_input(stream_, input);
  set_output(stream_, into, size);
  const int status = inflate(&stream_, Z_NO_FLUSH);
  if (status == Z_MEM_ERROR) {
    throw std::bad_alloc();
  }
  between_members_ = status == Z_STREAM_END;
  damaged_ = status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR;
  input.remove_prefix(reinterpret_cast<const char*>(stream_.next_in) - input.data());
  return reinterpret_cast<char*>(stream_.next_out) - into;
}

// The fastest level: higher ones would take longer than the forecasts that they pack.
Deflater::Deflater(std::function<void(std::string_view)> sink)
    : sink_(std::move(sink)), buffer_(kBufferSize, '\0') {
  if (deflateInit2(&stream_, Z_BEST_SPEED, Z_DEFLATED, kGzipWindow, kMemoryLevel, Z_DEFAULT_STRATEGY) !=
      Z_OK) {
    throw std::bad_alloc();
  }
}

Deflater::~Deflater() {
  deflateEnd(&stream_);
}

void Deflater::pack(std::string_view bytes) {
  while (!bytes.empty()) {
    set_input(stream_, bytes);
    bytes.remove_prefix(stream_.avail_in);
    run(Z_NO_FLUSH);
  }
}

void Deflater::finish() {
  run(Z_FINISH);
}

void Deflater::run(int flush) {
  do {
    set_output(stream_, buffer_.data(), buffer_.size());
    deflate(&stream_, flush);
    sink_({buffer_.data(), buffer_.size() - stream_.avail_out});
  } while (stream_.avail_out == 0);
}

}  // namespace fleetcast::io
