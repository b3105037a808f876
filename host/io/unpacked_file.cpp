#include "host/io/unpacked_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fleetcast/error.hpp"
#include "host/io/columnar/batch_feed.hpp"
#include "host/io/gzip.hpp"
#include "host/io/workbook/workbook.hpp"
#include "host/io/zstd.hpp"

namespace fleetcast::io {
namespace {

constexpr std::size_t kBufferSize = std::size_t{64} << 10;

}  // namespace

UnpackedFile::UnpackedFile(const std::string& path, const Notation& notation)
    : name_(path == "-" ? "standard input" : path), buffer_(kBufferSize, '\0') {
  if (std::unique_ptr<Batches> batches = open_batches(path, notation)) {
    origin_ = Origin::sheet_with_fractions;
    start(batches_as_csv(std::move(batches), name_));
    return;
  }
  const int descriptor = path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    throw InputError(fmt::format("{}: cannot be opened ({}); check the path", name_, last_error()));
  }
  start(File(descriptor, name_));

  if (unread_.starts_with(kZipMagic)) {
    // A zip archive is read from its end, so a pipe has to be stored first.
    SheetText sheet =
        sheet_as_csv(size_ > 0 && path != "-" ? std::move(file_) : whole_copy(), name_, notation);
    origin_ = sheet.origin;
    start(std::move(sheet.csv));
  } else if (unread_.starts_with(kGzipMagic)) {
    unpacker_ = std::make_unique<Inflater>();
  } else if (is_zstd(unread_)) {
    unpacker_ = make_zstd_unpacker();
  }
}

void UnpackedFile::start(File file) {
  file_ = std::move(file);
  struct stat status{};
  if (::fstat(file_.descriptor(), &status) != 0) {
    file_.fail("examine");
  }
  if (S_ISDIR(status.st_mode)) {
    throw InputError(fmt::format("{}: is a directory; name a CSV file", name_));
  }
  size_ = S_ISREG(status.st_mode) ? static_cast<std::uint64_t>(status.st_size) : 0;
  position_ = 0;
  ended_ = false;
  refill();
}

File UnpackedFile::whole_copy() {
  File copy = File::temporary();
  for (; !unread_.empty(); refill()) {
    copy.write(unread_);
  }
  return copy;
}

void UnpackedFile::refill() {
  const std::size_t count = ended_ ? 0 : file_.read(buffer_.data(), buffer_.size());
  ended_ = count < buffer_.size();
  position_ += count;
  unread_ = {buffer_.data(), count};
}

std::size_t UnpackedFile::read(char* into, std::size_t size) {
  if (unpacker_) {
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

std::size_t UnpackedFile::read_packed(char* into, std::size_t size) {
  std::size_t done = 0;
  while (done < size && damage_.empty()) {
    if (unread_.empty()) {
      refill();
    }
    const bool starved = unread_.empty();
    const std::size_t count = unpacker_->unpack(unread_, into + done, size - done);
    done += count;

    if (unpacker_->is_damaged()) {
      damage_ = fmt::format("the {} data is damaged; copy or compress the file again", unpacker_->format());
    } else if (starved && count == 0) {
      if (!unpacker_->is_between_members()) {
        damage_ =
            fmt::format("the {} data is truncated; copy or compress the file again", unpacker_->format());
      }
      break;
    }
  }
  return done;
}

}  // namespace fleetcast::io
