#include "host/analysis/direction/learner.hpp"

#include <numeric>

#include "host/core/random.hpp"

namespace fleetcast::direction {

Task Task::of(const Examples& examples, std::uint64_t key) {
  Task task{&examples, std::vector<std::int32_t>(examples.training), std::vector(examples.known(), 1.0F),
            key};
  std::iota(task.rows.begin(), task.rows.end(), 0);
  return task;
}

Task Task::for_member(std::size_t member) const {
  return {examples, rows, importance, stream_key(key, std::to_string(member))};
}

}  // namespace fleetcast::direction
