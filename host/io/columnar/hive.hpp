// The names of a partitioned folder's parts, such as store=A%2F1, as Hive, Spark and Arrow write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace fleetcast::io {

struct Partition {
  std::string column;
  std::string value;  // empty for a null
};

// Empty for a folder that has another kind of name.
std::optional<Partition> partition_of(std::string_view folder);

std::string folder_of(const Partition& partition);

}  // namespace fleetcast::io
