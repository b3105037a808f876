// Screens the lags, with a thread for each lag and group of origins.
//
// It sweeps twice: first for each query's best score, then for the lags within the margin of it. One sweep
// with a rising bar, as on the CPU, would list nearly every lag, because they all start at once.

#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/scan/cuda/kernels.hpp"
#include "kernels/scan/sweep.hpp"

namespace fleetcast::kernels::cuda {
namespace {

__device__ unsigned to_bits(float score) {
  return __float_as_uint(score);
}

__device__ unsigned long long to_bits(double score) {
  return __double_as_longlong(score);
}

__device__ float from_bits(unsigned bits) {
  return __uint_as_float(bits);
}

__device__ double from_bits(unsigned long long bits) {
  return __longlong_as_double(static_cast<long long>(bits));
}

template <class Real>
class FindBest {
 public:
  __device__ FindBest(const SweepJob<Real>& job, std::int32_t /*lag*/) : leaders_(job.leaders) {}

  // Other threads raise it meanwhile. A stale value is only too low, which costs an atomic and no more.
  __device__ Real bar(std::int32_t query) const {
    const volatile auto& bits = leaders_[query].score;
    return from_bits(bits);
  }

  __device__ void take(std::int32_t query, Single<Real> score) const {
    if (score.value > 0) {
      atomicMax(&leaders_[query].score, to_bits(score.value));
    }
  }

 private:
  Leader<Real>* leaders_;
};

template <class Real>
class ListContenders {
 public:
  __device__ ListContenders(const SweepJob<Real>& job, std::int32_t lag)
      : leaders_(job.leaders),
        shortlists_(job.shortlists),
        lag_(lag),
        from_end_(job.program.shape.lags - lag) {}

  __device__ Real bar(std::int32_t query) const {
    const Leader<Real> leader = leaders_[query];
    return from_bits(leader.score) - leader.margin;
  }

  __device__ void take(std::int32_t query, Single<Real> score) const {
    if (!(score.value >= 0)) {
      return;
    }

    Shortlist& list = shortlists_[query];
    atomicMax(&list.last, lag_);
    atomicMax(&list.from_end, from_end_);
    const std::int32_t place = atomicAdd(&list.count, 1);
    if (place < kShortlist) {
      list.lags[place] = lag_;
    }
  }

 private:
  const Leader<Real>* leaders_;
  Shortlist* shortlists_;
  std::int32_t lag_;
  std::int32_t from_end_;
};

template <class Real, class Sink>
__global__ void sweep_lags(SweepBatch<Real> batch) {
  const auto [index, block] = batch.sweep_blocks.locate(blockIdx.x);
  const SweepJob<Real>& job = batch.jobs[index];
  const SweepProgram<Real> program = job.program;
  const CandidateTables<Real> tables = job.tables;

  const std::int32_t blocks_in_group = (program.shape.lags + kScanBlock - 1) / kScanBlock;
  const std::int32_t lag = block % blocks_in_group * kScanBlock + threadIdx.x;
  if (lag >= program.shape.lags) {
    return;
  }

  // A thread touches only its own column of the slots, so it needs no barrier. Single precision always fits
  // shared memory, and saying so lets the compiler address it directly.
  Real* slots = shared_memory<Real>();
  if constexpr (std::is_same_v<Real, double>) {
    if (job.slots != nullptr) {
      slots = job.slots + std::int64_t{block} * kScanBlock * sweep_slots(program.shape);
    }
  }

  Sink sink(job, lag);
  sweep<Single<Real>>(program, tables, job.groups[block / blocks_in_group], lag,
                      Slots<Real>{slots + threadIdx.x, kScanBlock}, sink);
}

// The ladder may have one rung more than there are windows, and the running covariance takes a slot.
static_assert(sizeof(float) * (kMostScanWindows + 2) * kScanBlock <= kMostSharedBytes);

}  // namespace

template <class Real>
void queue_sweeps(Stream& stream, const SweepBatch<Real>& batch) {
  const LaunchShape shape{dim3(batch.sweep_blocks.items), kScanBlock,
                          sizeof(Real) * batch.shared_slots * kScanBlock};
  launch(stream, shape, sweep_lags<Real, FindBest<Real>>, batch);
  launch(stream, shape, sweep_lags<Real, ListContenders<Real>>, batch);
}

template void queue_sweeps(Stream&, const SweepBatch<float>&);
template void queue_sweeps(Stream&, const SweepBatch<double>&);

}  // namespace fleetcast::kernels::cuda
