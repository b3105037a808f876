#include "host/io/cell.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace fleetcast::io {
namespace {

constexpr std::size_t kLongestShown = 60;
constexpr std::array<std::string_view, 9> kMissing{"",     "NA",   "NaN",  "-NaN", "N/A",
                                                   "#N/A", "<NA>", "null", "None"};

// The bytes of the first character, or 0 if it is not well formed (Unicode, table 3-7).
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t at) { return static_cast<unsigned char>(text[at]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) {
    return 1;
  }
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) {
    return 0;
  }
  const unsigned lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const unsigned highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  bool valid = byte(1) >= lowest && byte(1) <= highest;
  for (std::size_t at = 2; at < length; ++at) {
    valid = valid && (byte(at) & 0xC0) == 0x80;
  }
  return valid ? length : 0;
}

bool is_control(char letter) {
  return static_cast<unsigned char>(letter) < ' ' || letter == '\x7F';
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) {
    text.remove_prefix(1);
  }
  if (text.empty()) {
    return std::nullopt;
  }
  double number = 0;
  const char* const begin = text.data();
  const char* const end = begin + text.size();
  const auto result = fast_float::from_chars(begin, end, number);
  return result.ec == std::errc{} && result.ptr == end && std::isfinite(number) ? std::optional(number)
                                                                                : std::nullopt;
}

std::optional<double> parse_truth(std::string_view text) {
  if (same_ignoring_case(text, "true")) {
    return 1;
  }
  return same_ignoring_case(text, "false") ? std::optional(0.0) : std::nullopt;
}

bool is_missing(std::string_view text, std::span<const std::string> further) {
  return std::ranges::any_of(kMissing,
                             [&](std::string_view word) { return same_ignoring_case(text, word); }) ||
         std::ranges::find(further, text) != further.end();
}

bool is_text(std::string_view text) {
  unsigned unusual = 0;
  for (const char letter : text) {
    unusual |= static_cast<unsigned char>(letter - ' ') > '~' - ' ' ? 1U : 0U;
  }
  while (unusual != 0 && !text.empty()) {
    const char letter = text.front();
    const std::size_t length = character_length(text);
    if (length == 0 || (is_control(letter) && letter != '\t' && letter != '\n' && letter != '\r')) {
      return false;
    }
    text.remove_prefix(length);
  }
  return true;
}

bool same_ignoring_case(std::string_view a, std::string_view b) {
  const auto lower = [](char letter) { return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter; };
  return std::ranges::equal(a, b, {}, lower, lower);
}

std::string shown(std::string_view text) {
  std::string result = "\"";
  while (!text.empty() && result.size() <= kLongestShown) {
    const std::size_t length = character_length(text);
    if (length == 0 || is_control(text.front())) {
      result += fmt::format("\\x{:02X}", static_cast<unsigned char>(text.front()));
    } else {
      result += text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result + (text.empty() ? "\"" : "...\"");
}

}  // namespace fleetcast::io
