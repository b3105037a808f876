#include "kernels/scan/cuda/batch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "kernels/runtime/cuda/carver.hpp"
#include "kernels/runtime/cuda/limits.hpp"
#include "kernels/scan/sweep.hpp"

namespace fleetcast::kernels::cuda {
namespace {

// The host's side of a Ragged.
class RaggedBuilder {
 public:
  void add(std::int64_t items) {
    starts_.push_back(total_);
    total_ = static_cast<std::int32_t>(blocks_for(total_ + items, 1));
  }

  Ragged place(Carver& carver) const {
    return {carver.input(starts_), static_cast<std::int32_t>(starts_.size()), total_};
  }

 private:
  std::vector<std::int32_t> starts_;
  std::int32_t total_ = 0;
};

template <class Real>
void fill_leaders(const ScanPlan& plan, Leader<Real>* leaders) {
  constexpr Real kInfinity = std::numeric_limits<Real>::infinity();
  for (const Query& query : plan.queries) {
    *leaders++ = {std::bit_cast<typename Leader<Real>::Bits>(query.norm > 0 ? Real{0} : kInfinity),
                  std::nextafter(static_cast<Real>(query.margin), kInfinity)};
  }
}

template <class Real>
CandidateTables<Real> place_tables(Carver& carver, const ScanPlan& plan) {
  const ScanShape& shape = plan.shape;
  CandidateTables<Real> tables;
  tables.first_lag = shape.first_lag;
  tables.pitch = std::int64_t{shape.lags} + shape.span / shape.stride + 1;
  tables.ladder_pitch = std::int64_t{shape.lags} + shape.oldest_offset / shape.stride;
  tables.rung_pitch = std::ssize(plan.phases) * tables.ladder_pitch;
  tables.differences = carver.scratch<Real>(shape.stride * tables.pitch);
  tables.shifts = carver.scratch<Real>(shape.rungs * tables.rung_pitch);
  tables.scales = carver.scratch<Real>(shape.rungs * tables.rung_pitch);
  return tables;
}

// Gathers the plans of one precision.
template <class Real>
class SweepBuilder {
 public:
  void add(Carver& carver, const ScanPlan& plan, const ConfirmProgram& placed, Shortlist* shortlists) {
    const ScanShape& shape = plan.shape;
    SweepJob<Real> job;
    job.program = {shape,
                   carver.input(plan.rungs),
                   carver.input(plan.origins),
                   carver.input(plan.steps),
                   carver.input(plan.coefficients<Real>().shifts),
                   carver.input(plan.coefficients<Real>().weights),
                   placed.whitening};
    job.tables = place_tables<Real>(carver, plan);
    job.groups = carver.input(plan.groups);

    job.values = advanced(placed.values, shape.youngest + shape.first_lag);
    job.segment_lengths = carver.input(plan.segment_lengths);
    job.phases = carver.input(plan.phases);
    job.positions = shape.length - shape.youngest - shape.first_lag;
    job.kinds = static_cast<std::int32_t>(plan.segment_lengths.size());
    job.moments = carver.scratch<Moments>(std::size_t{2} * job.kinds * job.positions);

    job.leaders =
        carver.input<Leader<Real>>(plan.queries.size(), [&](Leader<Real>* to) { fill_leaders(plan, to); });
    job.shortlists = shortlists;

    const std::int64_t blocks = std::ssize(plan.groups) * blocks_for(shape.lags, kScanBlock);
    const std::size_t block_slots = std::size_t{kScanBlock} * sweep_slots(shape);
    if (block_slots * sizeof(Real) <= kMostSharedBytes) {
      shared_slots_ = std::max(shared_slots_, sweep_slots(shape));
    } else {
      job.slots = carver.scratch<Real>(blocks * block_slots);
    }

    jobs_.push_back(job);
    position_blocks_.add(blocks_for(job.positions, kScanBlock));
    table_blocks_.add(blocks_for(shape.stride * job.tables.pitch, kScanBlock));
    sweep_blocks_.add(blocks);
    longest_segment_ = std::max(longest_segment_, std::ranges::max(plan.segment_lengths));
  }

  SweepBatch<Real> place(Carver& carver) const {
    return {carver.input(jobs_),
            position_blocks_.place(carver),
            table_blocks_.place(carver),
            sweep_blocks_.place(carver),
            longest_segment_,
            shared_slots_};
  }

 private:
  std::vector<SweepJob<Real>> jobs_;
  RaggedBuilder position_blocks_;
  RaggedBuilder table_blocks_;
  RaggedBuilder sweep_blocks_;
  std::int32_t longest_segment_ = 0;
  std::int32_t shared_slots_ = 0;
};

struct Placed {
  SweepBatch<float> fast;
  SweepBatch<double> precise;
  ConfirmBatch confirmation;
  std::size_t input_bytes = 0;
  Region<Verdict> verdicts;
};

Placed place(Carver& carver, std::span<const ScanPlan* const> plans) {
  std::size_t total_queries = 0;
  for (const ScanPlan* plan : plans) {
    total_queries += plan->queries.size();
  }

  Placed placed;
  ConfirmBatch& confirmation = placed.confirmation;
  confirmation.shortlists = carver.scratch<Shortlist>(total_queries);

  SweepBuilder<float> fast;
  SweepBuilder<double> precise;
  std::vector<ConfirmProgram> programs;
  RaggedBuilder queries;
  Shortlist* shortlists = confirmation.shortlists;
  for (const ScanPlan* plan : plans) {
    programs.push_back({plan->shape, carver.input(plan->queries), carver.input(plan->values),
                        carver.input(plan->factors), carver.input(plan->whitening), plan->unit});
    if (plan->precise) {
      precise.add(carver, *plan, programs.back(), shortlists);
    } else {
      fast.add(carver, *plan, programs.back(), shortlists);
    }
    queries.add(std::ssize(plan->queries));
    shortlists = advanced(shortlists, plan->queries.size());
    confirmation.most_channels = std::max(confirmation.most_channels, plan->shape.channels);
  }

  placed.fast = fast.place(carver);
  placed.precise = precise.place(carver);
  confirmation.programs = carver.input(programs);
  confirmation.queries = queries.place(carver);
  placed.input_bytes = carver.staging_bytes();
  placed.verdicts = carver.mirrored<Verdict>(total_queries);
  return placed;
}

template <class Real>
void queue_screening(Stream& stream, const SweepBatch<Real>& batch) {
  if (batch.sweep_blocks.jobs > 0) {
    queue_tables(stream, batch);
    queue_sweeps(stream, batch);
  }
}

}  // namespace

// A batch of one. Plans in company share some arrays, and so lose less to alignment.
Footprint footprint(const ScanPlan& plan) {
  Carver measure;
  const ScanPlan* alone = &plan;
  place(measure, {&alone, 1});
  return {measure.staging_bytes(), measure.device_bytes()};
}

Batch::Batch(Lane& lane, std::span<const ScanPlan* const> plans) : lane_(&lane) {
  Carver carver(lane);
  const Placed placed = place(carver, plans);
  verdicts_ = placed.verdicts;
  confirmation_ = placed.confirmation;
  confirmation_.verdicts = lane.memory.at(verdicts_);

  const Region<std::byte> inputs{0, placed.input_bytes};
  lane.stream.upload(lane.memory.at(inputs), lane.staging.at(inputs), inputs.count);
  lane.stream.zero(confirmation_.shortlists, verdicts_.count);
  queue_screening(lane.stream, placed.fast);
  queue_screening(lane.stream, placed.precise);
}

void Batch::confirm() {
  Stream& stream = lane_->stream;
  stream.upload(confirmation_.verdicts, verdicts().data(), verdicts_.count);
  queue_confirmation(stream, confirmation_);
  stream.download(verdicts().data(), confirmation_.verdicts, verdicts_.count);
}

}  // namespace fleetcast::kernels::cuda
