#include "host/io/byte_source.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fleetcast/error.hpp"

namespace fleetcast::io {
namespace {

constexpr std::size_t kBufferSize = std::size_t{64} << 10;

}  // namespace

ByteSource::ByteSource(const std::string& path)
    : name_(path == "-" ? "standard input" : path), buffer_(kBufferSize, '\0') {
  const int descriptor = path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    throw InputError(fmt::format("{}: cannot be opened ({}); check the path", name_, last_error()));
  }
  file_ = File(descriptor, name_);

  struct stat status{};
  if (::fstat(descriptor, &status) != 0) {
    file_.fail("examine");
  }
  if (S_ISDIR(status.st_mode)) {
    throw InputError(fmt::format("{}: is a directory; name a CSV file", name_));
  }
  size_ = S_ISREG(status.st_mode) ? static_cast<std::uint64_t>(status.st_size) : 0;

  refill();
  if (unread_.starts_with(kGzipMagic)) {
    inflater_.emplace();
  }
}

void ByteSource::refill() {
  const std::size_t count = ended_ ? 0 : file_.read(buffer_.data(), buffer_.size());
  ended_ = count < buffer_.size();
  position_ += count;
  unread_ = {buffer_.data(), count};
}

std::size_t ByteSource::read(char* into, std::size_t size) {
  if (inflater_) {
    return read_packed(into, size);
  }
  const std::size_t buffered = unread_.copy(into, size);
  unread_.remove_prefix(buffered);
  if (ended_) {
    return buffered;
  }
  const std::size_t count = file_.read(into + buffered, size - buffered);
  ended_ = buffered + count < size;
  position_ += count;
  return buffered + count;
}

std::size_t ByteSource::read_packed(char* into, std::size_t size) {
  std::size_t done = 0;
  while (done < size && damage_.empty()) {
    if (unread_.empty()) {
      refill();
    }
    const bool starved = unread_.empty();
    const std::size_t count = inflater_->unpack(unread_, into + done, size - done);
    done += count;

    if (inflater_->is_damaged()) {
      damage_ = "the gzip data is damaged; copy or compress the file again";
    } else if (starved && count == 0) {
      if (!inflater_->is_between_members()) {
        damage_ = "the gzip data is truncated; copy or compress the file again";
      }
      break;
    }
  }
  return done;
}

}  // namespace fleetcast::io
