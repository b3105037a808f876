// The folder beside a checkpoint that holds the finished parts of a first pass, until the pass ends. Each has
// a file, since a network replaces its own every few seconds. docs/formats.md has the layout.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "host/models/pass.hpp"

namespace fleetcast {

class UnfinishedPass final : public Keeper {
 public:
  explicit UnfinishedPass(std::filesystem::path folder) : folder_(std::move(folder)) {}

  bool holds_work() const;
  void remove();

  // A part that is torn or damaged counts as none.
  std::optional<std::string> recall(const std::string& name) const override;

  // A part that cannot be written is left out. The checkpoint reports a full disk when the pass ends, and the
  // run has then lost no more than if it had stopped here.
  void keep(const std::string& name, std::string_view bytes) override;

 private:
  std::filesystem::path folder_;
};

}  // namespace fleetcast
