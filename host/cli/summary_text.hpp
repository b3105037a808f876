// What a job says when it ends.
#pragma once

#include <string>
#include <vector>

#include "host/engine/jobs/jobs.hpp"

namespace fleetcast::cli {

std::string summary_text(const Summary& summary);

// The parts of that which a caller should see even if nothing is printed.
std::vector<std::string> warnings_of(const Summary& summary);

// Why --strict tripped.
std::string strict_text(const Summary& summary);

}  // namespace fleetcast::cli
