// The exception for faults that the caller can mend.
#pragma once

#include <stdexcept>

namespace fleetcast {

// Bad usage or bad input. The message names the place, the cause and, where there is one, the cure.
// Any other exception means that the run itself failed, as on a full disk.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace fleetcast
