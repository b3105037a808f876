// Reads the emulator's settings from the environment, for runs of the whole program.
#pragma once

#include "tests/emulator/control.hpp"

namespace fleetcast::emulator {

// Throws a Fault that names the variable if a value makes no sense.
Settings settings_from_environment();

}  // namespace fleetcast::emulator
