// The syntax of model specs, such as `day=emmsp(window=216,factors=[wind,sun])`. What the names mean is the
// model table's business.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace fleetcast {

inline constexpr std::size_t kLongestSpec = 10000;
inline constexpr int kDeepestSpec = 16;

// `[key=]word`, `[key=]word(items)` or `[key=][items]`. A word that holds punctuation is written in double
// quotes, with any quote inside it doubled.
struct Spec {
  std::string key;
  std::string word;
  bool is_list = false;
  std::vector<Spec> items;

  bool operator==(const Spec&) const = default;
};

// Throws InputError, naming the position.
Spec parse_spec(std::string_view text);

// The text that parses back to `spec`.
std::string to_string(const Spec& spec);

}  // namespace fleetcast
