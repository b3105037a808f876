#include "host/engine/sharing/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <thread>

#include "fleetcast/error.hpp"
#include "host/engine/frames.hpp"

namespace fleetcast {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr std::string_view kMagic =
    "\x89"
    "fleetckpt\r\n";
constexpr char kHeaderFrame = 'H';

// A kill loses nothing that was written. A power cut loses what was not yet synced.
constexpr auto kSyncPause = 1s;

// A killed process keeps its lock for a moment, while its memory is freed.
constexpr auto kLockPause = 50ms;
constexpr int kLockTries = 40;

}  // namespace

Checkpoint::Checkpoint(const std::string& folder, const Shard& shard, const Fingerprint& own)
    : path_(fs::path(folder) / ((shard.is_whole() ? "run" : "shard-" + shard.name()) + ".checkpoint")) {
  if (std::error_code error; !fs::create_directories(folder, error) && error) {
    throw InputError(fmt::format("--checkpoint {}: cannot make this folder ({})", folder, error.message()));
  }
  open_locked();
  read_header();
  if (const std::string change = stored_ ? own.other_option(*stored_, "in the run that wrote it") : "";
      !change.empty()) {
    refuse(change);
  }
  holds_work_ = is_recalling_ = stored_.has_value();
}

Checkpoint::~Checkpoint() {
  if (!holds_work_ && !(frames_ > 0 && pass_.holds_work())) {
    remove();
  } else if (file_.is_open()) {
    ::fdatasync(file_.descriptor());
  }
}

void Checkpoint::open_locked() {
  for (int tries = 0; tries < kLockTries; ++tries) {
    file_ = io::File(::open(path_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666), path_);
    if (!file_.is_open()) {
      throw InputError(
          fmt::format("{}: cannot be written ({}); choose another --checkpoint", path_, io::last_error()));
    }

    // Some cluster file systems have no locks. The run that held this one may have removed the file.
    const bool is_free = ::flock(file_.descriptor(), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
    if (struct stat status{}; is_free && ::fstat(file_.descriptor(), &status) == 0 && status.st_nlink > 0) {
      return;
    }
    std::this_thread::sleep_for(kLockPause);
  }
  throw InputError(
      fmt::format("{}: another run is using it; wait for that, or choose another --checkpoint", path_));
}

void Checkpoint::read_header() {
  std::string start(std::min<std::uint64_t>(size(), kMagic.size() + sizeof kCheckpointFormat), '\0');
  file_.read_at(0, start.data(), start.size());
  if (!kMagic.starts_with(start.substr(0, kMagic.size())) &&
      start.find_first_not_of('\0') != std::string::npos) {
    refuse("it is no checkpoint");
  }
  if (start.size() < kMagic.size() + sizeof kCheckpointFormat) {
    return;
  }
  if (const auto format = number_at<std::uint32_t>(start, kMagic.size()); format > kCheckpointFormat) {
    refuse(fmt::format("it has format {}, and this release reads up to {}", format, kCheckpointFormat));
  }

  const auto header = read_frame(start.size(), 0);
  const std::uint64_t end = header ? start.size() + kFrameOverhead + header->second.size() : 0;
  if (!header || !(read_frame(end, 1) || pass_.holds_work())) {
    return;
  }
  try {
    Fields field = Fields::reading(header->second);
    field.require(header->first == kHeaderFrame, "header");
    stored_.emplace().fields(field);
    field.finish();
  } catch (const DamagedFields& error) {
    refuse(fmt::format("it is damaged: {}", error.what()));
  }
  end_ = end;
  frames_ = 1;
}

std::uint64_t Checkpoint::size() const {
  struct stat status{};
  if (::fstat(file_.descriptor(), &status) != 0) {
    file_.fail("read");
  }
  return status.st_size;
}

std::optional<std::pair<char, std::string>> Checkpoint::read_frame(std::uint64_t offset,
                                                                   std::uint64_t index) const {
  const std::uint64_t left = size() - offset;
  if (left < kFrameOverhead) {
    return std::nullopt;
  }
  std::string head(kFrameHead, '\0');
  file_.read_at(offset, head.data(), head.size());
  const std::size_t length = number_at<std::uint32_t>(head, 1);
  if (length > left - kFrameOverhead) {
    return std::nullopt;
  }

  std::string payload(length + sizeof(std::uint64_t), '\0');
  file_.read_at(offset + kFrameHead, payload.data(), payload.size());
  const auto stored = number_at<std::uint64_t>(payload, length);
  payload.resize(length);
  if (stored != frame_checksum(head[0], index, payload)) {
    return std::nullopt;
  }
  return std::pair(head[0], std::move(payload));
}

void Checkpoint::begin(Fingerprint own) {
  if (stored_) {
    if (const std::string change = own.other_input(*stored_, "in the run that wrote it"); !change.empty()) {
      refuse(change);
    }
    return;
  }

  std::string header;
  Fields field = Fields::writing(header);
  own.fields(field);
  std::string bytes(kMagic);
  append_bytes(bytes, kCheckpointFormat);
  pass_.remove();
  cut_off();
  append(bytes + frame(kHeaderFrame, frames_++, header));

  const io::File folder(::open(fs::path(path_).parent_path().c_str(), O_RDONLY | O_CLOEXEC), "");
  ::fsync(folder.descriptor());  // the file's name; not every file system can
}

std::optional<std::string> Checkpoint::recall(Entry kind) {
  if (!is_recalling_) {
    return std::nullopt;
  }
  auto entry = read_frame(end_, frames_);
  if (!entry) {
    is_recalling_ = false;
    cut_off();
    return std::nullopt;
  }
  if (entry->first != static_cast<char>(kind)) {
    refuse("it is damaged: its entries do not fit this run");
  }
  end_ += kFrameOverhead + entry->second.size();
  ++frames_;
  return std::move(entry->second);
}

void Checkpoint::cut_off() {
  if (::ftruncate(file_.descriptor(), static_cast<off_t>(end_)) != 0) {
    file_.fail("write");
  }
}

void Checkpoint::append(std::string_view bytes) {
  file_.write(bytes);
  end_ += bytes.size();
}

void Checkpoint::save(Entry kind, std::string_view payload) {
  append(frame(static_cast<char>(kind), frames_++, payload));
  holds_work_ = true;
  if (std::chrono::steady_clock::now() - synced_ >= kSyncPause) {
    if (::fdatasync(file_.descriptor()) != 0 && errno != EINVAL) {
      file_.fail("write");
    }
    synced_ = std::chrono::steady_clock::now();
  }
}

void Checkpoint::remove() {
  if (file_.is_open()) {
    pass_.remove();
    ::unlink(path_.c_str());
    file_ = io::File();
  }
}

void Checkpoint::refuse(std::string_view cause) const {
  throw InputError(fmt::format("{}: cannot go on from this checkpoint: {}; remove the file to start afresh",
                               path_, cause));
}

}  // namespace fleetcast
