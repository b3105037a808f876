#include "host/io/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

namespace fleetcast::io {
namespace {

// After a failed call, tells whether to repeat it. A parent process may have left a pipe non-blocking.
bool may_retry(int descriptor, short event) {
  if (errno == EAGAIN) {
    pollfd request{descriptor, event, 0};
    return ::poll(&request, 1, -1) >= 0 || errno == EINTR;
  }
  return errno == EINTR;
}

}  // namespace

File::~File() {
  if (is_open()) {
    ::close(descriptor_);
  }
}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File File::temporary() {
  const char* const chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string name = fmt::format("a temporary file in {} (set TMPDIR to move it)", folder);
  std::string path = folder + "/fleetcast-XXXXXX";

  File file(::mkostemp(path.data(), O_CLOEXEC), std::move(name));
  if (!file.is_open()) {
    file.fail("create");
  }
  ::unlink(path.c_str());
  return file;
}

std::size_t File::read(char* into, std::size_t size) const {
  std::size_t done = 0;
  while (done < size) {
    const ssize_t count = ::read(descriptor_, into + done, size - done);
    if (count == 0) {
      break;
    }
    if (count > 0) {
      done += static_cast<std::size_t>(count);
    } else if (!may_retry(descriptor_, POLLIN)) {
      fail("read");
    }
  }
  return done;
}

void File::read_at(std::uint64_t offset, char* into, std::size_t size) const {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = ::pread(descriptor_, into + done, size - done, static_cast<off_t>(offset + done));
    if (count > 0) {
      done += static_cast<std::size_t>(count);
    } else if (count == 0) {
      throw std::runtime_error(fmt::format("{} ends early", name_));
    } else if (errno != EINTR) {
      fail("read");
    }
  }
}

void File::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (!may_retry(descriptor_, POLLOUT)) {
      fail("write");
    }
  }
}

void File::fail(std::string_view verb) const {
  const int error = errno;
  throw std::system_error(error, std::generic_category(), fmt::format("cannot {} {}", verb, name_));
}

std::string last_error() {
  return std::generic_category().message(errno);
}

}  // namespace fleetcast::io
