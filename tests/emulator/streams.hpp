// The emulator's streams and events. Work runs as late as CUDA allows: only when the host waits for it, or
// for something that depends on it.
#pragma once

#include <driver_types.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>

#include "tests/emulator/fault.hpp"

namespace fleetcast::emulator {

enum class Work { kernel, transfer, wait };

class Streams {
 public:
  cudaStream_t create_stream();
  cudaEvent_t create_event();
  void destroy(cudaStream_t stream);
  void destroy(cudaEvent_t event);

  void enqueue(cudaStream_t stream, Work kind, std::function<void()> action);
  void record(cudaEvent_t event, cudaStream_t stream);
  void wait(cudaStream_t stream, cudaEvent_t event);

  // Both throw the first Fault of the work, and again whenever that stream is waited for.
  void synchronize(cudaStream_t stream);
  void synchronize(cudaEvent_t event);

  // Whether hardware could run new work on this stream beside a kernel that is queued on another.
  bool overlaps_kernel(cudaStream_t stream) const;

 private:
  struct Step {
    Work kind;
    std::function<void()> action;
  };

  struct Queue {
    std::deque<Step> steps;
    std::int64_t done = 0;
    std::optional<Fault> fault;
  };

  // The moment when `steps` steps of a queue are done. An event that was never recorded has no queue.
  struct Mark {
    std::shared_ptr<Queue> queue;
    std::int64_t steps = 0;
  };

  static void reach(const Mark& mark);
  const std::shared_ptr<Queue>& queue_of(cudaStream_t stream) const;
  Mark& mark_of(cudaEvent_t event);
  Mark end_of(cudaStream_t stream) const;

  std::map<cudaStream_t, std::shared_ptr<Queue>> queues_;
  std::map<cudaEvent_t, std::unique_ptr<Mark>> events_;
};

}  // namespace fleetcast::emulator
