// The genetic search for the words that tell events from other series.
#pragma once

#include <vector>

#include "host/analysis/events/options.hpp"
#include "host/analysis/events/sample.hpp"
#include "host/core/random.hpp"

namespace fleetcast::events {

// The set of words with the best cross-validated AUC, less a charge for each. That AUC flatters them, since
// they were picked for it. Runs on the threads of the current arena, which do not change the result.
std::vector<Word> search_words(const Sample& sample, const Search& options, Random random);

}  // namespace fleetcast::events
