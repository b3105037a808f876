#include "host/io/csv_text.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "host/io/cell.hpp"

namespace fleetcast::io {
namespace {

constexpr double kLargestWhole = 1e15;      // every whole number below it is exact in a double
constexpr std::size_t kLongestNumber = 32;  // -2.2250738585072014e-308 has 24 letters

bool needs_guard(std::string_view field) {
  field.remove_prefix(std::min(field.find_first_not_of('\''), field.size()));
  return !field.empty() && std::string_view("=+-@\t\r").find(field.front()) != std::string_view::npos &&
         !parse_number(field);
}

// The reader trims spaces, and takes any of four delimiters.
bool needs_quotes(std::string_view field) {
  return field.starts_with(' ') || field.ends_with(' ') || std::ranges::any_of(field, [](char letter) {
           return letter == ',' || letter == '"' || letter == '\n' || letter == '\r' || letter == ';' ||
                  letter == '\t' || letter == '|';
         });
}

}  // namespace

void append_number(std::string& text, double number) {
  if (std::isnan(number)) {
    return;
  }
  std::array<char, kLongestNumber> buffer;
  char* const begin = buffer.data();
  const auto whole = std::abs(number) < kLargestWhole ? static_cast<std::int64_t>(number) : 0;
  const char* const end = static_cast<double>(whole) == number
                              ? std::to_chars(begin, begin + buffer.size(), whole).ptr
                              : fmt::format_to(begin, FMT_COMPILE("{}"), number);
  text.append(begin, end - begin);
}

void append_field(std::string& text, std::string_view field, bool guard_formulas) {
  const bool quoted = needs_quotes(field);
  if (quoted) {
    text += '"';
  }
  if (guard_formulas && needs_guard(field)) {
    text += '\'';
  }
  if (!quoted) {
    text += field;
    return;
  }

  for (const char letter : field) {
    text.append(letter == '"' ? 2 : 1, letter);
  }
  text += '"';
}

std::string_view without_guard(std::string_view field) {
  return field.starts_with('\'') && needs_guard(field) ? field.substr(1) : field;
}

}  // namespace fleetcast::io
