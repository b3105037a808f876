// Releases a structure of the Arrow C interfaces when it goes.
#pragma once

#include <utility>

#include "fleetcast/arrow_abi.hpp"

namespace fleetcast::io {

template <class Structure>
class Owned {
 public:
  Owned() = default;
  explicit Owned(Structure* taken) : value_(std::exchange(*taken, {})) {}
  Owned(Owned&& other) noexcept : value_(other.release()) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(value_, other.value_);
    return *this;
  }
  ~Owned() {
    if (value_.release != nullptr) {
      value_.release(&value_);
    }
  }

  explicit operator bool() const { return value_.release != nullptr; }
  Structure* get() { return &value_; }
  Structure* operator->() { return &value_; }
  const Structure& operator*() const { return value_; }
  Structure release() { return std::exchange(value_, {}); }

 private:
  Structure value_{};
};

}  // namespace fleetcast::io
