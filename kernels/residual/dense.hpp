// The few dense operations that the residual network is written in, and that each back end provides.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/residual/adam.hpp"
#include "kernels/residual/loss.hpp"
#include "kernels/residual/product.hpp"
#include "kernels/residual/windows.hpp"

namespace fleetcast::kernels::residual {

// Every pointer in an operation is to the back end's own memory. Operations take effect in order, and at the
// latest when something is read. One thread at a time.
class Dense {
 public:
  virtual ~Dense() = default;

  // Zeros, which last as long as the back end.
  virtual void* allocate(std::size_t bytes) = 0;

  // A view of host memory, which must stay as it is for as long as the back end lasts.
  virtual const void* share(const void* host, std::size_t bytes) = 0;

  virtual void write(void* to, const void* host, std::size_t bytes) = 0;
  virtual void read(void* host, const void* from, std::size_t bytes) = 0;

  virtual void gather(const Gather& batch) = 0;
  virtual void multiply(const Product& product) = 0;
  virtual void score(const Scoring& scoring) = 0;
  virtual void descend(const AdamStep& step) = 0;

  template <class Item>
  Item* zeros(std::int64_t count) {
    return static_cast<Item*>(allocate(count * sizeof(Item)));
  }
};

}  // namespace fleetcast::kernels::residual
