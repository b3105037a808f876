#include "tests/emulator/streams.hpp"

#include <algorithm>
#include <utility>

namespace fleetcast::emulator {

cudaStream_t Streams::create_stream() {
  auto queue = std::make_shared<Queue>();
  auto* stream = reinterpret_cast<cudaStream_t>(queue.get());
  queues_.emplace(stream, std::move(queue));
  return stream;
}

cudaEvent_t Streams::create_event() {
  auto mark = std::make_unique<Mark>();
  auto* event = reinterpret_cast<cudaEvent_t>(mark.get());
  events_.emplace(event, std::move(mark));
  return event;
}

void Streams::destroy(cudaStream_t stream) {
  const bool busy = !queue_of(stream)->steps.empty();
  queues_.erase(stream);
  if (busy) {
    throw Fault(cudaErrorInvalidValue, "a stream was destroyed with work that nobody waited for");
  }
}

void Streams::destroy(cudaEvent_t event) {
  mark_of(event);
  events_.erase(event);
}

void Streams::enqueue(cudaStream_t stream, Work kind, std::function<void()> action) {
  Queue& queue = *queue_of(stream);
  if (queue.fault) {
    throw Fault(*queue.fault);
  }
  queue.steps.push_back({kind, std::move(action)});
}

void Streams::record(cudaEvent_t event, cudaStream_t stream) {
  mark_of(event) = end_of(stream);
}

void Streams::wait(cudaStream_t stream, cudaEvent_t event) {
  enqueue(stream, Work::wait, [mark = mark_of(event)] { reach(mark); });
}

void Streams::synchronize(cudaStream_t stream) {
  reach(end_of(stream));
}

void Streams::synchronize(cudaEvent_t event) {
  reach(mark_of(event));
}

bool Streams::overlaps_kernel(cudaStream_t stream) const {
  const auto holds = [](const Queue& queue, Work kind) {
    return std::ranges::find(queue.steps, kind, &Step::kind) != queue.steps.end();
  };
  return !holds(*queue_of(stream), Work::wait) && std::ranges::any_of(queues_, [&](const auto& other) {
    return other.first != stream && holds(*other.second, Work::kernel);
  });
}

void Streams::reach(const Mark& mark) {
  if (!mark.queue) {
    return;
  }

  Queue& queue = *mark.queue;
  while (!queue.fault && queue.done < mark.steps) {
    const Step step = std::move(queue.steps.front());
    queue.steps.pop_front();
    try {
      step.action();
      ++queue.done;
    } catch (const Fault& fault) {
      queue.fault = fault;
      queue.steps.clear();
    }
  }

  if (queue.fault) {
    throw Fault(*queue.fault);
  }
}

const std::shared_ptr<Streams::Queue>& Streams::queue_of(cudaStream_t stream) const {
  const auto found = queues_.find(stream);
  if (found == queues_.end()) {
    throw Fault(cudaErrorInvalidResourceHandle, "the stream is the default one, or was destroyed");
  }
  return found->second;
}

Streams::Mark& Streams::mark_of(cudaEvent_t event) {
  const auto found = events_.find(event);
  if (found == events_.end()) {
    throw Fault(cudaErrorInvalidResourceHandle, "no such event");
  }
  return *found->second;
}

Streams::Mark Streams::end_of(cudaStream_t stream) const {
  const std::shared_ptr<Queue>& queue = queue_of(stream);
  return {queue, queue->done + static_cast<std::int64_t>(queue->steps.size())};
}

}  // namespace fleetcast::emulator
