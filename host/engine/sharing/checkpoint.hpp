// The file of --checkpoint: a journal of a run's finished work, which the same run reads back after a stop.
// docs/formats.md has the layout.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "host/engine/sharing/fingerprint.hpp"
#include "host/engine/sharing/shard.hpp"
#include "host/engine/sharing/unfinished_pass.hpp"
#include "host/io/file.hpp"

namespace fleetcast {

inline constexpr std::uint32_t kCheckpointFormat = 1;

// One thread at a time. Members throw InputError for a file that is not this run's, and std::runtime_error if
// the disk fails.
class Checkpoint {
 public:
  enum class Entry : char { lessons = 'L', chunk = 'C' };

  // Makes the folder, takes the file's lock, and compares the options.
  Checkpoint(const std::string& folder, const Shard& shard, const Fingerprint& own);
  ~Checkpoint();
  Checkpoint(const Checkpoint&) = delete;
  Checkpoint& operator=(const Checkpoint&) = delete;

  // Compares the inputs, once they have been read.
  void begin(Fingerprint own);

  // The next entry of the earlier runs. They end at the first that is torn or damaged.
  std::optional<std::string> recall(Entry kind);

  // Once recall() has given nothing.
  void save(Entry kind, std::string_view payload);

  // Where a first pass keeps its parts, once recall() has given nothing.
  UnfinishedPass& pass() { return pass_; }

  // The run is complete.
  void remove();

  [[noreturn]] void refuse(std::string_view cause) const;

 private:
  void open_locked();
  void read_header();
  std::uint64_t size() const;
  std::optional<std::pair<char, std::string>> read_frame(std::uint64_t offset, std::uint64_t index) const;
  void cut_off();
  void append(std::string_view bytes);

  std::string path_;
  UnfinishedPass pass_{path_ + ".pass"};
  io::File file_;
  std::optional<Fingerprint> stored_;  // if the file holds work
  bool is_recalling_ = false;
  bool holds_work_ = true;  // until it is known not to
  std::uint64_t end_ = 0;   // of what has been read or written
  std::uint64_t frames_ = 0;
  std::chrono::steady_clock::time_point synced_;
};

}  // namespace fleetcast
