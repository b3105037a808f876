// Writes the cells of a CSV file. Everything here is safe from many threads at once.
#pragma once

#include <string>
#include <string_view>

namespace fleetcast::io {

// The shortest text that reads back exactly. NaN writes nothing, and a negative zero writes 0.
void append_number(std::string& text, double number);

// Quotes the field if it needs it. With `guard_formulas`, text that a spreadsheet would run gets a leading
// apostrophe. So does such text behind apostrophes of its own, which keeps different fields different.
void append_field(std::string& text, std::string_view field, bool guard_formulas);

// The field as it was before append_field guarded it.
std::string_view without_guard(std::string_view field);

}  // namespace fleetcast::io
