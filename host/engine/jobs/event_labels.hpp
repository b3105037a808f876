// Which labels of new series mean a saved classifier's event, which another program may have spelt otherwise.
#pragma once

#include <set>
#include <string>

namespace fleetcast {

// Those of `labels` that spell `positive`: 1.0 or True for 1, or the same word in another case.
std::set<std::string> spellings_of(const std::string& positive, const std::set<std::string>& labels);

// Whether `labels`, none of which spells `positive`, look like the fit's other class. A classifier does not
// store that, so they must be one label of the same sort as `positive`, or all mean its opposite.
bool may_be_other_class(const std::string& positive, const std::set<std::string>& labels);

}  // namespace fleetcast
