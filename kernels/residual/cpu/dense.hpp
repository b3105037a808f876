// The dense operations on the CPU.
#pragma once

#include <deque>

#include "kernels/residual/cpu/level.hpp"
#include "kernels/runtime/scratch.hpp"

namespace fleetcast::kernels::residual {

class CpuDense final : public Dense {
 public:
  // A large operation is cut into `threads` parts for the current TBB arena, which changes no bit.
  explicit CpuDense(SimdLevel level, int threads = 1);

  void* allocate(std::size_t bytes) override;
  const void* share(const void* host, std::size_t /*bytes*/) override { return host; }
  void write(void* to, const void* host, std::size_t bytes) override;
  void read(void* host, const void* from, std::size_t bytes) override;

  void gather(const Gather& batch) override { loops_.gather(batch); }
  void multiply(const Product& product) override;
  void score(const Scoring& scoring) override { loops_.score(scoring); }
  void descend(const AdamStep& step) override;

 private:
  const Loops& loops_;
  int threads_;
  std::deque<Scratch<std::byte>> arrays_;
};

}  // namespace fleetcast::kernels::residual
