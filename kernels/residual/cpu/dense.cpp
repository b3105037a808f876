#include "kernels/residual/cpu/dense.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <cstring>

#include "kernels/runtime/underflow.hpp"

namespace fleetcast::kernels::residual {
namespace {

// Multiply-adds that take some 30 microseconds, which is worth a task.
constexpr std::int64_t kLeastTask = 1 << 20;

// A weight's step of Adam takes as long as this many of them.
constexpr std::int64_t kDescentCost = 32;

// Calls `work` on ranges that cover `count` items, each of which costs `cost`.
template <class Work>
void in_parts(int threads, std::int64_t count, std::int64_t cost, const Work& work) {
  const std::int64_t strips = (count + kStripColumns - 1) / kStripColumns;
  const std::int64_t parts =
      std::max<std::int64_t>(std::min({std::int64_t{threads}, strips, count * cost / kLeastTask}), 1);
  const auto do_part = [&](std::int64_t part) {
    const AbruptUnderflow abrupt;
    work(strips * part / parts * kStripColumns, std::min(strips * (part + 1) / parts * kStripColumns, count));
  };
  if (parts == 1) {
    do_part(0);
    return;
  }
  // Isolated, or a thread that waits here could take up a whole other network meanwhile.
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::int64_t{0}, parts, do_part); });
}

}  // namespace

CpuDense::CpuDense(SimdLevel level, int threads)
    : loops_(*at_level(level, []<SimdLevel Level>() { return &loops<Level>(); })), threads_(threads) {}

void* CpuDense::allocate(std::size_t bytes) {
  return std::memset(arrays_.emplace_back().reserve(bytes + 1), 0, bytes);
}

void CpuDense::write(void* to, const void* host, std::size_t bytes) {
  std::memcpy(to, host, bytes);
}

void CpuDense::read(void* host, const void* from, std::size_t bytes) {
  std::memcpy(host, from, bytes);
}

void CpuDense::multiply(const Product& product) {
  in_parts(threads_, product.columns, product.rows * product.depth,
           [&](std::int64_t first, std::int64_t end) { loops_.multiply(product, first, end); });
}

void CpuDense::descend(const AdamStep& step) {
  in_parts(threads_, step.count, kDescentCost,
           [&](std::int64_t first, std::int64_t end) { loops_.descend(step, first, end); });
}

}  // namespace fleetcast::kernels::residual
