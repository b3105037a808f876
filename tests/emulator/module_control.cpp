#include "tests/emulator/control.hpp"

extern "C" [[gnu::visibility("default")]] fleetcast::emulator::Control* fleetcast_emulator_control() {
  return &fleetcast::emulator::control();
}
