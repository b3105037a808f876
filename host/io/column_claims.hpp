// Keeps track of which columns of a header have been given a role, and finds columns by name.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/sample.hpp"

namespace fleetcast::io {

using Columns = std::vector<std::size_t>;

class ColumnClaims {
 public:
  ColumnClaims(const Sample& sample, const std::string& file)
      : file_(file), line_(sample.header_line()), names_(sample.header()), claimed_(names_.size()) {}

  template <class Predicate>
  Columns unclaimed(Predicate accepts) const {
    Columns columns;
    for (std::size_t column = 0; column < names_.size(); ++column) {
      if (!claimed_[column] && accepts(column)) {
        columns.push_back(column);
      }
    }
    return columns;
  }

  std::size_t claim(std::size_t column);

  // The unclaimed column with exactly this name, or else with this name in another case.
  std::optional<std::size_t> claim_if_present(std::string_view name);

  // The column that an option names. Throws if there is none.
  std::size_t claim_for(std::string_view option, const std::string& name);

  // Throws unless each column has a name of its own.
  void claim_distinct(const Columns& columns);

  // The first few names, for a message.
  std::string listed(const Columns& columns) const;

  // Throws LineError for the header's line.
  [[noreturn]] void refuse(const std::string& message) const;
  const std::string& file() const { return file_; }

 private:
  const std::string& file_;
  std::uint64_t line_;
  const std::vector<std::string>& names_;
  std::vector<bool> claimed_;
};

}  // namespace fleetcast::io
