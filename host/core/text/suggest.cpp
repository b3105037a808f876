#include "host/core/text/suggest.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <vector>

namespace fleetcast {
namespace {

constexpr std::size_t kMostListed = 20;
constexpr std::size_t kLongestCompared = 200;

bool same_letter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

// Edits needed to turn a into b, ignoring case; swapping two neighbours counts as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> above(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);

  for (std::size_t i = 1; i <= a.size(); ++i) {
    std::swap(older, above);
    std::swap(above, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t change = same_letter(a[i - 1], b[j - 1]) ? 0 : 1;
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + change});
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1])) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string suggest(std::string_view given, std::span<const std::string> valid) {
  if (valid.empty()) {
    return "there are none to choose from";
  }
  given = given.substr(0, kLongestCompared);

  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(1, (given.size() + 1) / 3) + 1;
  for (const std::string& name : valid) {
    std::size_t distance = edit_distance(given, std::string_view(name).substr(0, kLongestCompared));
    if (given.size() >= 4 && name.starts_with(given)) {
      distance = 1;  // an abbreviation
    }
    if (distance < least) {
      least = distance;
      nearest = &name;
    }
  }

  if (nearest != nullptr) {
    return fmt::format("did you mean \"{}\"?", *nearest);
  }
  const auto listed = valid.first(std::min(valid.size(), kMostListed));
  return fmt::format("choose from {}{}", fmt::join(listed, ", "),
                     listed.size() < valid.size() ? ", ..." : "");
}

}  // namespace fleetcast
