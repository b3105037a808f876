// Builds the candidate tables, with a thread for each position.

#include <cmath>

#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/scan/cuda/kernels.hpp"
#include "kernels/scan/moments.hpp"

namespace fleetcast::kernels::cuda {
namespace {

// Past the series' start everything is NaN, which makes the candidates that reach there unusable.
template <class Real>
__device__ double value_at(const SweepJob<Real>& job, std::int64_t position) {
  return position < job.positions ? job.values[position] : NAN;
}

// The passes that build a segment: one for each binary digit of its length after the first.
__device__ int passes_for(std::int32_t length) {
  return 31 - __clz(length);
}

template <class Real>
__device__ Moments* plane(const SweepJob<Real>& job, std::int32_t kind, int passes) {
  return job.moments + (std::int64_t{2} * kind + passes % 2) * job.positions;
}

// The moments that start at a position, after so many passes. Before the first they cover one value.
template <class Real>
__device__ Moments moments_at(const SweepJob<Real>& job, std::int32_t kind, int passes,
                              std::int64_t position) {
  if (position >= job.positions) {
    return {NAN, NAN};
  }
  return passes == 0 ? Moments{} : plane(job, kind, passes)[position];
}

// Doubles the stretch that each position's moments cover, and adds one value if the length's next digit is
// set.
template <class Real>
__global__ void double_segments(SweepBatch<Real> batch, int pass) {
  const auto [index, block] = batch.position_blocks.locate(blockIdx.x);
  const SweepJob<Real>& job = batch.jobs[index];
  const std::int64_t position = std::int64_t{block} * kScanBlock + threadIdx.x;
  if (position >= job.positions) {
    return;
  }

  const double newest = job.values[position];
  for (std::int32_t kind = 0; kind < job.kinds; ++kind) {
    const std::int32_t length = job.segment_lengths[kind];
    const int later_passes = passes_for(length) - pass - 1;
    if (later_passes < 0) {
      continue;
    }

    const std::int32_t reached = length >> later_passes;
    const std::int32_t half = reached / 2;
    Moments whole = moments_at(job, kind, pass, position);
    absorb(whole, moments_at(job, kind, pass, position + half), value_at(job, position + half) - newest, 0.5,
           half * 0.5);
    if (reached % 2 != 0) {
      const double share = 1.0 / reached;
      absorb(whole, Moments{}, value_at(job, position + reached - 1) - newest, share, (reached - 1) * share);
    }
    plane(job, kind, pass + 1)[position] = whole;
  }
}

// Thread i writes the i-th difference, and takes the i-th candidate up the ladder.
template <class Real>
__global__ void fill_tables(SweepBatch<Real> batch) {
  const auto [index, block] = batch.table_blocks.locate(blockIdx.x);
  const SweepJob<Real>& job = batch.jobs[index];
  const CandidateTables<Real> tables = job.tables;
  const std::int32_t stride = job.program.shape.stride;
  const std::int64_t entry = std::int64_t{block} * kScanBlock + threadIdx.x;

  if (entry < stride * tables.pitch) {
    const std::int64_t position = entry % tables.pitch * stride + entry / tables.pitch;
    tables.differences[entry] = difference_entry<Real>(value_at(job, position), value_at(job, position + 1));
  }
  if (entry >= tables.rung_pitch) {
    return;
  }

  const std::int64_t position =
      entry % tables.ladder_pitch * stride + job.phases[entry / tables.ladder_pitch];
  const double newest = value_at(job, position);
  Moments whole;
  for (std::int32_t r = 0; r < job.program.shape.rungs; ++r) {
    const Rung rung = job.program.rungs[r];
    const Moments segment = moments_at(job, rung.kind, passes_for(rung.length), position + rung.begin);
    const double rise = value_at(job, position + rung.begin) - newest;
    const double distance = absorb(whole, segment, rise, rung.share, rung.weight);
    tables.shifts[r * tables.rung_pitch + entry] = shift_entry<Real>(distance);
    tables.scales[r * tables.rung_pitch + entry] = scale_entry<Real>(whole.spread);
  }
}

}  // namespace

template <class Real>
void queue_tables(Stream& stream, const SweepBatch<Real>& batch) {
  for (int pass = 0; (batch.longest_segment >> pass) > 1; ++pass) {
    launch(stream, {dim3(batch.position_blocks.items), kScanBlock}, double_segments<Real>, batch, pass);
  }
  launch(stream, {dim3(batch.table_blocks.items), kScanBlock}, fill_tables<Real>, batch);
}

template void queue_tables(Stream&, const SweepBatch<float>&);
template void queue_tables(Stream&, const SweepBatch<double>&);

}  // namespace fleetcast::kernels::cuda
