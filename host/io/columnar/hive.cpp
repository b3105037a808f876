#include "host/io/columnar/hive.hpp"

#include <fmt/format.h>

#include <cctype>
#include <charconv>

namespace fleetcast::io {
namespace {

constexpr std::string_view kNull = "__HIVE_DEFAULT_PARTITION__";

std::string unescaped(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    unsigned code = 0;
    const bool is_escape =
        text[at] == '%' && at + 2 < text.size() &&
        std::from_chars(&text[at + 1], &text[at + 2] + 1, code, 16).ptr == &text[at + 2] + 1;
    plain += is_escape ? static_cast<char>(code) : text[at];
    at += is_escape ? 2 : 0;
  }
  return plain;
}

std::string escaped(std::string_view text) {
  std::string safe;
  for (const unsigned char letter : text) {
    const bool is_plain =
        (letter < 0x80 && std::isalnum(letter) != 0) || letter == '-' || letter == '_' || letter == '.';
    safe += is_plain ? std::string(1, static_cast<char>(letter)) : fmt::format("%{:02X}", letter);
  }
  return safe;
}

}  // namespace

std::optional<Partition> partition_of(std::string_view folder) {
  const std::size_t sign = folder.find('=');
  if (sign == std::string_view::npos || sign == 0) {
    return std::nullopt;
  }
  const std::string_view value = folder.substr(sign + 1);
  return Partition{unescaped(folder.substr(0, sign)), value == kNull ? "" : unescaped(value)};
}

std::string folder_of(const Partition& partition) {
  return fmt::format("{}={}", escaped(partition.column),
                     partition.value.empty() ? std::string(kNull) : escaped(partition.value));
}

}  // namespace fleetcast::io
