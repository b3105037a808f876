// Working memory for CPU kernels.
#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace fleetcast::kernels {

// An uninitialised array on a cache line's boundary, which only ever grows. A thread keeps one between jobs,
// because faulting fresh pages in costs as much as a short scan.
template <class Item>
class Scratch {
 public:
  // Room for `count` items. What it held before is lost if it has to grow.
  Item* reserve(std::size_t count) {
    if (count > capacity_) {
      items_.reset();
      capacity_ = 0;
      items_.reset(static_cast<Item*>(::operator new(count * sizeof(Item), kAlignment)));
      capacity_ = count;
    }
    return items_.get();
  }

 private:
  static constexpr std::align_val_t kAlignment{64};

  struct Release {
    void operator()(Item* items) const { ::operator delete(items, kAlignment); }
  };

  std::unique_ptr<Item, Release> items_;
  std::size_t capacity_ = 0;
};

}  // namespace fleetcast::kernels
