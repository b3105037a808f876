// A learner's stretch of a first pass: where it reports its progress, and keeps finished work for the run
// that follows a stop.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "host/core/fields.hpp"

namespace fleetcast {

// Gets the share of the work that is done. Called from one thread at a time.
using OnShare = std::function<void(double)>;

// Bytes by name, which outlive the process. Safe from many threads at once, each with names of its own.
class Keeper {
 public:
  virtual ~Keeper() = default;

  virtual std::optional<std::string> recall(const std::string& name) const = 0;

  // Replaces what had that name.
  virtual void keep(const std::string& name, std::string_view bytes) = 0;
};

class Pass {
 public:
  // Reports to nobody, and keeps nothing.
  Pass() = default;

  // `keeper` may be null.
  Pass(OnShare on_share, Keeper* keeper, std::string name = {});

  // Stretch `index` of so many of equal length, which has names of its own.
  Pass part(std::size_t index, std::size_t count) const;

  void report(double share) const;

  bool keeps() const { return keeper_ != nullptr; }

  // Reads back what keep() stored under this name, if anything. Throws DamagedFields.
  template <class Work>
  bool recall(std::string_view name, Work& work) const {
    const std::optional<std::string> bytes = keeps() ? keeper_->recall(path_of(name)) : std::nullopt;
    if (bytes) {
      Fields field = Fields::reading(*bytes);
      field("work", work);
      field.finish();
    }
    return bytes.has_value();
  }

  template <class Work>
  void keep(std::string_view name, Work& work) const {
    if (keeps()) {
      std::string bytes;
      Fields::writing(bytes)("work", work);
      keeper_->keep(path_of(name), bytes);
    }
  }

 private:
  std::string path_of(std::string_view name) const;

  OnShare on_share_;
  Keeper* keeper_ = nullptr;
  std::string name_;
};

}  // namespace fleetcast
