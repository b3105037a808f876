// How others reach the emulator inside the module: tests by its Control, and runs of the program by a file of
// counts.

#include <cstdlib>
#include <fstream>

#include "tests/emulator/control.hpp"

namespace {

[[gnu::destructor]] void write_counts() {
  const char* path = std::getenv("FLEETCAST_EMULATOR_COUNTS");
  if (path == nullptr) {
    return;
  }
  const fleetcast::emulator::Counters counted = fleetcast::emulator::control().counters();
  std::ofstream(path)
      << "launches,library_calls,uploads,downloads,bytes_uploaded,bytes_downloaded,allocations\n"
      << counted.launches << ',' << counted.library_calls << ',' << counted.uploads << ','
      << counted.downloads << ',' << counted.bytes_uploaded << ',' << counted.bytes_downloaded << ','
      << counted.allocations << '\n';
}

}  // namespace

extern "C" [[gnu::visibility("default")]] fleetcast::emulator::Control* fleetcast_emulator_control() {
  return &fleetcast::emulator::control();
}
