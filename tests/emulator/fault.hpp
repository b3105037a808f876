// How the parts of the emulator report a broken rule. The runtime's entry points turn it into a status code.
#pragma once

#include <driver_types.h>

#include <stdexcept>
#include <string>

namespace fleetcast::emulator {

class Fault : public std::runtime_error {
 public:
  Fault(cudaError_t status, const std::string& message) : std::runtime_error(message), status_(status) {}

  cudaError_t status() const { return status_; }

 private:
  cudaError_t status_;
};

}  // namespace fleetcast::emulator
