// The part of `doctor --bench` that checks and times the training of small networks.
#pragma once

#include <string>

#include "host/cli/doctor_fits.hpp"

namespace fleetcast::cli {

// Appends a table to `text`, and returns whether every back end followed the baseline's loss curves.
bool bench_networks(const NamedBackEnds& back_ends, std::string& text);

}  // namespace fleetcast::cli
