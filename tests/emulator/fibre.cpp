#include "tests/emulator/fibre.hpp"

#include <boost/context/protected_fixedsize_stack.hpp>
#include <memory>
#include <utility>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif

namespace fleetcast::emulator {
namespace {

// Room for a sanitiser's report. Pages that are never touched cost nothing.
constexpr std::size_t kStackBytes = std::size_t{256} * 1024;

#ifdef __SANITIZE_ADDRESS__
constexpr auto start_switch = __sanitizer_start_switch_fiber;
constexpr auto finish_switch = __sanitizer_finish_switch_fiber;
#else
void start_switch(void**, const void*, std::size_t) {}
void finish_switch(void*, const void**, std::size_t*) {}
#endif

}  // namespace

Fibre::Fibre(void (*task)()) {
  boost::context::protected_fixedsize_stack allocator(kStackBytes);
  const boost::context::stack_context stack = allocator.allocate();
  own_stack_ = {static_cast<const char*>(stack.sp) - stack.size, stack.size};

  const auto loop = [this, task](boost::context::fiber&& outside) -> boost::context::fiber {
    finish_switch(nullptr, &outer_stack_.bottom, &outer_stack_.bytes);
    outside_ = std::move(outside);
    while (true) {
      task();
      suspend();
    }
  };
  inside_ = boost::context::fiber(std::allocator_arg,
                                  boost::context::preallocated(stack.sp, stack.size, stack), allocator, loop);
}

void Fibre::resume() {
  void* frames = nullptr;
  start_switch(&frames, own_stack_.bottom, own_stack_.bytes);
  inside_ = std::move(inside_).resume();
  finish_switch(frames, nullptr, nullptr);
}

void Fibre::suspend() {
  void* frames = nullptr;
  start_switch(&frames, outer_stack_.bottom, outer_stack_.bytes);
  outside_ = std::move(outside_).resume();
  finish_switch(frames, &outer_stack_.bottom, &outer_stack_.bytes);
}

}  // namespace fleetcast::emulator
