#include "host/engine/sharing/sharer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "fleetcast/error.hpp"
#include "host/engine/model_file.hpp"

namespace fleetcast {
namespace {

using Entry = Checkpoint::Entry;

// Ranks that the launcher has not bound to cores share those of their machine.
int threads_for(const Job& job, const Place& place) {
  if (job.resources.threads > 0) {
    return job.resources.threads;
  }
  const auto share = static_cast<int>(std::thread::hardware_concurrency()) / place.local_ranks;
  return place.local_ranks > 1 ? std::clamp(share, 1, usable_cores()) : usable_cores();
}

}  // namespace

Sharer::Sharer(const Job& job)
    : job_(job),
      place_(job.sharing.team != nullptr ? job.sharing.team->place() : Place{}),
      threads_(threads_for(job, place_)),
      fingerprint_{job.sharing.options, {}} {
  const Sharing& sharing = job.sharing;
  if (sharing.team != nullptr && (job.input == "-" || job.future == "-" || job.holidays == "-")) {
    throw InputError("standard input reaches only one rank; give a file that all of them can read");
  }
  if (!sharing.checkpoint.empty() && leads()) {
    checkpoint_.emplace(sharing.checkpoint, sharing.shard, fingerprint_);
  }
  if (!sharing.briefed.empty()) {
    briefing_ = Briefing::read(sharing.briefed);
  } else if (!sharing.brief.empty()) {
    briefing_.emplace();
  }
}

bool Sharer::is_partial() const {
  return !job_.sharing.shard.is_whole() || briefing_.has_value();
}

void Sharer::add_input(const std::string& path, std::uint64_t digest) {
  for (const auto& [named, role] : {std::pair{&job_.input, "the input"},
                                    {&job_.model, "the model file"},
                                    {&job_.future, "--future"},
                                    {&job_.factor_file, "--factor-file"},
                                    {&job_.holidays, "--holidays"},
                                    {&job_.trained, "--trained"}}) {
    if (*named == path) {
      fingerprint_.add_input(role, digest);
    }
  }
}

void Sharer::begin() {
  if (std::exchange(has_begun_, true)) {
    return;
  }
  if (!leads()) {
    Letter hello{.amount = static_cast<std::uint64_t>(threads_)};
    fingerprint_.options["--shard"] = job_.sharing.shard.name();
    Fields::writing(hello.text)("fingerprint", fingerprint_);
    send(*job_.sharing.team, 0, std::move(hello));
    return;
  }
  if (checkpoint_) {
    checkpoint_->begin(fingerprint_);
  }
  greet_followers();
}

void Sharer::greet_followers() {
  threads_of_team_ = threads_;
  fingerprint_.options["--shard"] = job_.sharing.shard.name();
  for (int rank = 1; rank < place_.ranks; ++rank) {
    const Letter hello = receive(*job_.sharing.team, rank, job_.sharing.may_stop);
    threads_of_team_ += hello.amount;

    Fingerprint other;
    Fields::reading(hello.text)("fingerprint", other);
    const std::string there = fmt::format("on rank {}", rank);
    std::string difference = fingerprint_.other_option(other, there);
    difference = difference.empty() ? fingerprint_.other_input(other, there) : difference;
    if (!difference.empty()) {
      throw InputError(fmt::format(
          "the ranks cannot share this job: {} (FLEETCAST_MPI=off has each process work alone)", difference));
    }
  }
}

Lessons Sharer::lessons(const Engine& engine, const std::function<Lessons(Keeper*)>& learn) {
  begin();
  if (!leads()) {
    return decode_lessons(engine, receive(*job_.sharing.team, 0, [] {}).text);
  }
  if (!job_.sharing.briefed.empty()) {
    return decode_lessons(engine, briefing_->lessons.at(passes_++));
  }

  Lessons lessons;
  std::optional<std::string> stored = checkpoint_ ? checkpoint_->recall(Entry::lessons) : std::nullopt;
  try {
    lessons = stored ? decode_lessons(engine, *stored) : learn(checkpoint_ ? &checkpoint_->pass() : nullptr);
  } catch (const DamagedFields& error) {
    if (!checkpoint_) {
      throw;
    }
    checkpoint_->refuse(fmt::format("it is damaged: {}", error.what()));
  }
  if (!stored) {
    stored = hands_on() || briefing_ ? encode_lessons(engine, lessons) : "";
    if (checkpoint_) {
      checkpoint_->save(Entry::lessons, *stored);
      checkpoint_->pass().remove();
    }
  }

  for (int rank = 1; rank < place_.ranks; ++rank) {
    send(*job_.sharing.team, rank, {.kind = Letter::Kind::lessons, .text = *stored});
  }
  if (briefing_) {
    briefing_->lessons.push_back(std::move(*stored));
  }
  return lessons;
}

std::uint64_t Sharer::take_share(Cutter& cutter, std::uint64_t items) const {
  const Shard& shard = job_.sharing.shard;
  if (!job_.sharing.brief.empty()) {
    cutter.stop_at(0);
    return 0;
  }
  const std::uint64_t begin = cutter.cut_near(shard.begin(items));
  const std::uint64_t end = cutter.cut_near(shard.end(items));
  cutter.skip_to(begin);
  if (shard.index + 1 < shard.count) {
    cutter.stop_at(end);
  }
  return end - begin;
}

std::uint64_t Sharer::resume(Cutter& cutter, const std::function<void(const Done&)>& deliver) {
  begin();
  const std::uint64_t start = cutter.place();
  while (const std::optional<std::string> entry =
             checkpoint_ ? checkpoint_->recall(Entry::chunk) : std::nullopt) {
    job_.sharing.may_stop();
    try {
      Done done;
      Fields field = Fields::reading(*entry);
      field("first", done.first);
      field("end", done.end);
      field("results", done.stored);
      field.finish();
      field.require(done.first == cutter.place(), "first");
      cutter.skip_to(done.end);
      field.require(done.end == cutter.place(), "end");
      deliver(done);
    } catch (const DamagedFields& error) {
      checkpoint_->refuse(fmt::format("it is damaged: {}", error.what()));
    }
  }
  return cutter.place() - start;
}

Shares Sharer::stream(Cutter& cutter, Stage stage, const std::function<Letter()>& farewell) {
  Team* const team = job_.sharing.team;
  if (!leads()) {
    follow(*team, cutter, stage);
    send(*team, 0, farewell());
    return {};
  }

  // The checkpoint comes first, so that a chunk is kept even if the output has no room for it.
  if (checkpoint_) {
    stage.deliver = [this, deliver = stage.deliver](const Done& done) {
      Done saved{done.first, done.end, nullptr, done.stored};
      std::string entry;
      Fields field = Fields::writing(entry);
      field("first", saved.first);
      field("end", saved.end);
      field("results", saved.stored);
      checkpoint_->save(Entry::chunk, entry);
      deliver(done);
    };
  }
  if (team != nullptr) {
    return lead(*team, cutter, stage, {2 * threads_of_team_, job_.resources.memory / 8},
                job_.sharing.may_stop);
  }
  const auto take = [&] {
    job_.sharing.may_stop();
    return cutter.cut(stage.pace.budget());
  };
  run_chunks(stage, take, stage.deliver);
  return {};
}

void Sharer::finish() {
  if (checkpoint_) {
    checkpoint_->remove();
  }
  if (!job_.sharing.brief.empty()) {
    briefing_->write(job_.sharing.brief);
  }
}

}  // namespace fleetcast
