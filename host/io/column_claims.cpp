#include "host/io/column_claims.hpp"

#include <algorithm>
#include <set>

#include "host/core/text/suggest.hpp"
#include "host/io/cell.hpp"
#include "host/io/limits.hpp"

namespace fleetcast::io {
namespace {

constexpr std::size_t kMostListed = 8;

}  // namespace

void ColumnClaims::refuse(const std::string& message) const {
  throw LineError(file_, line_, message);
}

std::string ColumnClaims::listed(const Columns& columns) const {
  std::string text;
  for (std::size_t i = 0; i < std::min(columns.size(), kMostListed); ++i) {
    text += (i == 0 ? "" : ", ") + shown(names_[columns[i]]);
  }
  return columns.size() > kMostListed ? text + ", ..." : text;
}

std::size_t ColumnClaims::claim(std::size_t column) {
  claimed_[column] = true;
  return column;
}

std::optional<std::size_t> ColumnClaims::claim_if_present(std::string_view name) {
  Columns found = unclaimed([&](std::size_t column) { return names_[column] == name; });
  if (found.empty()) {
    found = unclaimed([&](std::size_t column) { return same_ignoring_case(names_[column], name); });
  }
  if (found.size() > 1) {
    refuse(fmt::format("{} columns are named {}; rename all but one", found.size(), shown(name)));
  }
  return found.empty() ? std::nullopt : std::optional(claim(found.front()));
}

std::size_t ColumnClaims::claim_for(std::string_view option, const std::string& name) {
  if (const std::optional<std::size_t> column = claim_if_present(name)) {
    return *column;
  }
  if (std::ranges::any_of(names_,
                          [&](const std::string& other) { return same_ignoring_case(name, other); })) {
    refuse(fmt::format("column {} is asked for twice; take it out of {}", shown(name), option));
  }
  refuse(fmt::format("there is no column {} for {}; {}", shown(name), option, suggest(name, names_)));
}

void ColumnClaims::claim_distinct(const Columns& columns) {
  std::set<std::string_view> seen;
  for (const std::size_t column : columns) {
    if (names_[column].empty()) {
      refuse(
          fmt::format("column {} has no name; name it, and remove any title above the header", column + 1));
    }
    if (!seen.insert(names_[claim(column)]).second) {
      refuse(fmt::format("two columns are named {}; rename one", shown(names_[column])));
    }
  }
}

}  // namespace fleetcast::io
