// Tables for a terminal, or for a page of the docs.
#pragma once

#include <string>
#include <vector>

namespace fleetcast::cli {

// The first row is the heading, if there is one.
using TextTable = std::vector<std::vector<std::string>>;

// Indented, with the columns lined up. Those from `first_number` on are set to the right.
std::string aligned(const TextTable& table, std::size_t first_number = std::string::npos);

std::string as_markdown(const TextTable& table);

}  // namespace fleetcast::cli
