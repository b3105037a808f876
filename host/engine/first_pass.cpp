// The part of the engine that learns across series, and stores what it has learnt.

#include <tbb/parallel_for.h>

#include <algorithm>

#include "host/engine/engine.hpp"
#include "host/engine/panel_sample.hpp"
#include "host/engine/stopwatch.hpp"
#include "host/models/combining/shared_work.hpp"

namespace fleetcast {
namespace {

Learner* learner_of(const Member& member) {
  return dynamic_cast<Learner*>(member.model.get());
}

}  // namespace

bool Engine::learns() const {
  return std::ranges::any_of(asked_, learner_of);
}

std::size_t Engine::sample_numbers() const {
  std::size_t most = 0;
  for (const Member& member : asked_) {
    most = std::max(most, learner_of(member) != nullptr ? learner_of(member)->sample_numbers() : 0);
  }
  return most;
}

std::uint64_t Engine::learning_bytes(std::uint64_t numbers) const {
  std::uint64_t most = 0;
  for (const Member& member : asked_) {
    most = std::max(most, learner_of(member) != nullptr ? learner_of(member)->learning_bytes(numbers) : 0);
  }
  return most;
}

// Null for a model that is no Learner.
std::shared_ptr<const Member> Engine::new_learner(std::size_t model) const {
  const Member& asked = asked_[model];
  if (learner_of(asked) == nullptr) {
    return nullptr;
  }
  const Arguments arguments(*asked.declaration, lineup_.models[model]);
  return std::make_shared<const Member>(Member{asked.declaration, asked.declaration->make(arguments, setup_),
                                               false, asked.takes_groups, &asked, asked.key});
}

const Member& Engine::member_for(std::size_t model, const Lessons& lessons) const {
  return !lessons.empty() && lessons[model] ? *lessons[model] : asked_[model];
}

Lessons Engine::learn(std::span<const Stretch> panel, const Pass& pass) const {
  if (!learns()) {
    return {};
  }
  const std::vector<Stretch> sample = sample_of(panel, setup_.seed, {.numbers = sample_numbers()});
  const std::vector<Filled> filled(sample.begin(), sample.end());
  std::vector<std::vector<int>> seasons(sample.size());
  std::vector<History> histories(sample.size());
  std::vector<std::optional<SharedWork>> shared(sample.size());
  tbb::parallel_for(std::size_t{0}, sample.size(), [&](std::size_t i) {
    histories[i] = filled[i].history();
    histories[i].seasons = seasons[i] = seasons_of(histories[i]);
    histories[i].statics = sample[i].statics;
    histories[i].shared = shares_work_ ? &shared[i].emplace(histories[i].values) : nullptr;
  });

  const std::size_t learners = std::ranges::count_if(asked_, learner_of);
  std::size_t done = 0;
  Lessons lessons(asked_.size());
  for (std::size_t m = 0; m < asked_.size(); ++m) {
    const Stopwatch stopwatch(nanoseconds_[m]);
    lessons[m] = new_learner(m);
    if (lessons[m]) {
      Learner& learner = *learner_of(*lessons[m]);
      learn_once(learner, asked_[m].key, learner.own_part_of(histories), pass.part(done++, learners));
    }
  }
  return lessons;
}

std::optional<std::size_t> Engine::first_unknown_to(const Engine& teacher) const {
  for (std::size_t m = 0; m < asked_.size(); ++m) {
    if (learner_of(asked_[m]) != nullptr &&
        std::ranges::count(teacher.asked_, asked_[m].key, &Member::key) == 0) {
      return m;
    }
  }
  return std::nullopt;
}

Lessons Engine::adopt(const Lessons& theirs) const {
  Lessons lessons(asked_.size());
  for (std::size_t m = 0; m < asked_.size(); ++m) {
    lessons[m] = new_learner(m);
    if (lessons[m]) {
      const auto same = std::ranges::find_if(
          theirs, [&](const auto& lesson) { return lesson && lesson->key == asked_[m].key; });
      std::string stored;
      Fields::writing(stored)("lesson", *learner_of(**same));
      Fields::reading(stored)("lesson", *learner_of(*lessons[m]));
    }
  }
  return lessons;
}

void Engine::fields(Fields& field, Lessons& lessons) const {
  lessons.resize(learns() ? asked_.size() : 0);
  for (std::size_t m = 0; m < lessons.size(); ++m) {
    if (field.is_reading()) {
      lessons[m] = new_learner(m);
    }
    if (lessons[m]) {
      field("lesson", *learner_of(*lessons[m]));
    }
  }
}

}  // namespace fleetcast
