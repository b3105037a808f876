// The first frame of a model file, and what each format has added to it.
#pragma once

#include <cstdint>
#include <optional>

#include "host/core/fields.hpp"
#include "host/engine/settings.hpp"
#include "host/engine/sharing/shard.hpp"
#include "host/io/table.hpp"

namespace fleetcast {

// The newest. A file is written in the oldest format that can hold it.
inline constexpr std::uint32_t kModelFormat = 7;

// What `predict` and `update` need to go on as `fit` began.
struct ModelHeader {
  Settings settings;  // with the models spelt out
  io::ReadOptions reading;
  io::TableFacts table;  // its axes, origin, has_ids and has_times

  std::uint32_t aggregates = 0;  // of a hierarchy, whose records come first
  int lead = 0;                  // the steps of Settings::horizon that are not written
  std::optional<std::int64_t> discontinued_after = {};
  Shard shard = {};  // the part of a panel that the file holds

  // The first that can hold a file with this header.
  std::uint32_t oldest_format(bool has_lessons) const;

  void fields(Fields& field);
};

}  // namespace fleetcast
