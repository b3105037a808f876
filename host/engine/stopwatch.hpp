// Adds the time that it lives to a model's total. Private to the engine.
#pragma once

#include <chrono>

#include "host/engine/engine.hpp"

namespace fleetcast {

class Engine::Stopwatch {
 public:
  explicit Stopwatch(std::atomic<std::int64_t>& total) : total_(total) {}
  ~Stopwatch() { total_ += std::chrono::nanoseconds(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::atomic<std::int64_t>& total_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace fleetcast
