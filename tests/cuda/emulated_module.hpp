// Reaches the emulator inside the emulated module.
#pragma once

#include <dlfcn.h>

#include <stdexcept>

#include "tests/emulator/control.hpp"

namespace fleetcast::testing {

inline emulator::Control& module_control() {
  static void* const module = dlopen(FLEETCAST_EMULATED_MODULE, RTLD_NOW | RTLD_LOCAL);
  void* entry = module != nullptr ? dlsym(module, emulator::kControlEntry) : nullptr;
  if (entry == nullptr) {
    throw std::runtime_error("cannot reach the emulator in " FLEETCAST_EMULATED_MODULE);
  }
  return *reinterpret_cast<emulator::ControlEntry>(entry)();
}

}  // namespace fleetcast::testing
