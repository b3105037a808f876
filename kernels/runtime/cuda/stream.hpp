// Streams, the copies that are queued on them, and the events that order one stream after another.
#pragma once

#include <cstddef>

#include "kernels/runtime/cuda/error.hpp"

namespace fleetcast::kernels::cuda {

class Event {
 public:
  Event() { check(cudaEventCreateWithFlags(&event_, cudaEventDisableTiming), "create an event"); }
  ~Event() { cudaEventDestroy(event_); }
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;

  cudaEvent_t handle() const { return event_; }

  // Waits for the work that was queued before the latest Stream::record of this event.
  void synchronize() const { check(cudaEventSynchronize(event_), "finish its work"); }

 private:
  cudaEvent_t event_ = nullptr;
};

// Declare a stream after the buffers that it uses: its destructor then drains it while they still exist.
class Stream {
 public:
  Stream() { check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "create a stream"); }
  ~Stream() {
    cudaStreamSynchronize(stream_);
    cudaStreamDestroy(stream_);
  }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;

  cudaStream_t handle() const { return stream_; }

  // The host's side of a copy must be pinned, and left alone until the stream has been synchronised.
  template <class T>
  void upload(T* device, const T* pinned, std::size_t count) {
    check(cudaMemcpyAsync(device, pinned, count * sizeof(T), cudaMemcpyHostToDevice, stream_),
          "copy to the device");
  }

  template <class T>
  void download(T* pinned, const T* device, std::size_t count) {
    check(cudaMemcpyAsync(pinned, device, count * sizeof(T), cudaMemcpyDeviceToHost, stream_),
          "copy from the device");
  }

  template <class T>
  void zero(T* device, std::size_t count) {
    check(cudaMemsetAsync(device, 0, count * sizeof(T), stream_), "clear device memory");
  }

  void record(Event& event) { check(cudaEventRecord(event.handle(), stream_), "record an event"); }

  // Holds back later work on this stream, and not the host, until the event has happened.
  void wait(const Event& event) {
    check(cudaStreamWaitEvent(stream_, event.handle(), 0), "wait for an event");
  }

  void synchronize() { check(cudaStreamSynchronize(stream_), "finish its work"); }

 private:
  cudaStream_t stream_ = nullptr;
};

}  // namespace fleetcast::kernels::cuda
