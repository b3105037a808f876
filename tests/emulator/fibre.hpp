// A reusable Boost.Context fibre that keeps AddressSanitizer informed of which stack is in use.
#pragma once

#include <boost/context/fiber.hpp>
#include <cstddef>

namespace fleetcast::emulator {

class Fibre {
 public:
  // The fibre calls `task` over and over, and suspends itself after each call. It is never destroyed, since
  // that would unwind its stack behind the sanitiser's back.
  explicit Fibre(void (*task)());
  ~Fibre() = delete;

  // Called from outside: runs the fibre until it suspends.
  void resume();

  // Called from inside: returns to whoever resumed it.
  void suspend();

 private:
  struct Stack {
    const void* bottom = nullptr;
    std::size_t bytes = 0;
  };

  boost::context::fiber inside_;
  boost::context::fiber outside_;
  Stack own_stack_;
  Stack outer_stack_;
};

}  // namespace fleetcast::emulator
