// Decides where a job's results come from: this process, its checkpoint, or the other ranks of its team.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "host/engine/engine.hpp"
#include "host/engine/jobs/jobs.hpp"
#include "host/engine/sharing/briefing.hpp"
#include "host/engine/sharing/checkpoint.hpp"
#include "host/engine/sharing/dealing.hpp"

namespace fleetcast {

// All inputs are read before the first call of lessons() or stream().
class Sharer {
 public:
  // Throws InputError.
  explicit Sharer(const Job& job);

  Place place() const { return place_; }
  int threads() const { return threads_; }

  // False on a follower, which writes nothing and is done after stream().
  bool leads() const { return place_.rank == 0; }

  // Whether results pass from one process to another.
  bool hands_on() const { return !job_.sharing.checkpoint.empty() || job_.sharing.team != nullptr; }

  // Whether the outputs are meant to lack some series, and perhaps all.
  bool is_partial() const;

  void add_input(const std::string& path, std::uint64_t digest);

  // The one that is being written or followed, if any.
  std::optional<Briefing>& briefing() { return briefing_; }

  // Those of the next first pass, which `learn` makes unless another process has. Its keeper may be null.
  Lessons lessons(const Engine& engine, const std::function<Lessons(Keeper*)>& learn);

  // Moves the cutter to the shard's start. Returns how many of all `items` are this run's.
  std::uint64_t take_share(Cutter& cutter, std::uint64_t items) const;

  // Delivers what earlier runs have finished, and returns the count of those items.
  std::uint64_t resume(Cutter& cutter, const std::function<void(const Done&)>& deliver);

  // Has all the other items worked on. On a follower, `farewell` is called last.
  Shares stream(Cutter& cutter, Stage stage, const std::function<Letter()>& farewell);

  // The outputs are in place.
  void finish();

 private:
  void begin();
  void greet_followers();

  const Job& job_;
  Place place_;
  int threads_;
  std::uint64_t threads_of_team_ = 0;
  Fingerprint fingerprint_;
  bool has_begun_ = false;
  std::optional<Checkpoint> checkpoint_;
  std::optional<Briefing> briefing_;
  std::size_t passes_ = 0;
};

}  // namespace fleetcast
