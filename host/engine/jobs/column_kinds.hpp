// The types of the output tables' columns, for Parquet and for frames. They never depend on the values.
#pragma once

#include <string>
#include <vector>

#include "fleetcast/data_frame.hpp"
#include "host/io/table.hpp"

namespace fleetcast {

// Ids and times have the types that they had in the input. `models` name columns of numbers, whatever they
// are.
DataFrame typed_columns(const std::vector<std::string>& names, const io::TableFacts& input,
                        const std::vector<std::string>& models = {});

}  // namespace fleetcast
