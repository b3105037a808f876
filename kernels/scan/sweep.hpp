// Screens one pack of neighbouring lags against every query of a group of origins.
//
// A pack is SIMD lanes on the CPU and a single lag in a CUDA thread. Scores go to a sink:
//   Real bar(query)          the score below which a lag is of no interest; infinite for a query without norm
//   void take(query, Pack)   called if a lane may reach the bar; unusable lanes hold -1
#pragma once

#include <cstdint>

#include "kernels/runtime/portable.hpp"
#include "kernels/scan/program.hpp"

namespace fleetcast::kernels {

// Scratch that one pack owns: sweep_slots(shape) packs, `pitch` numbers apart.
template <class Real>
struct Slots {
  Real* data = nullptr;
  std::int32_t pitch = 0;

  FLEETCAST_SHARED Real* at(std::int32_t index) const {
    return data + static_cast<std::int64_t>(index) * pitch;
  }
};

// A slot for each rung and channel, and one for each channel's running covariance.
FLEETCAST_SHARED std::int32_t sweep_slots(const ScanShape& shape) {
  return (shape.rungs + 1) * shape.channels;
}

// The covariance of a query's segment with the same segment of each candidate. Summed by parts, it is
// sum(W[i] * (c[i + 1] - c[i])), with W the running sums of the centred query: the candidate's level drops
// out.
template <class Pack, class Real>
FLEETCAST_SHARED Pack segment_covariance(const Real* weights, std::int32_t count, std::int32_t offset,
                                         std::int32_t stride, const Real* differences, std::int64_t pitch) {
  std::int32_t phase = stride == 1 ? 0 : offset % stride;
  std::int64_t at = stride == 1 ? offset : phase * pitch + offset / stride;

  Pack total = Pack::all(0);
  if constexpr (Pack::kWidth > 1) {
    if (stride == 1 && count >= kPiece) {
      // Split among at least 4 lanes and at most 16, these sum no deeper than a piece does.
      constexpr std::int32_t kSlidingPiece = 240;
      for (std::int32_t begin = 0; begin < count; begin += kSlidingPiece) {
        const std::int32_t terms = count - begin < kSlidingPiece ? count - begin : kSlidingPiece;
        total = total + Pack::sliding_sum(weights + begin, terms, differences + at + begin);
      }
      return total;
    }
  }

  for (std::int32_t begin = 0; begin < count; begin += kPiece) {
    const std::int32_t end = count - begin < kPiece ? count : begin + kPiece;
    Pack sum = Pack::all(0);
    if (stride == 1) {
      for (std::int32_t i = begin; i < end; ++i) {
        sum = multiply_add(Pack::all(weights[i]), Pack::load(differences + at + i), sum);
      }
    } else {
      for (std::int32_t i = begin; i < end; ++i) {
        sum = multiply_add(Pack::all(weights[i]), Pack::load(differences + at), sum);
        const bool wraps = ++phase == stride;
        at += wraps ? 1 - (stride - 1) * pitch : pitch;
        phase = wraps ? 0 : phase;
      }
    }
    total = total + sum;
  }
  return total;
}

// Fills the slots of an origin's fresh segments, and returns how many of its rungs have a candidate at the
// pack's smallest lag. A segment beyond those is beyond them for every other origin that holds it too, so
// leaving its slot unfilled is safe.
template <class Pack, class Real>
FLEETCAST_SHARED std::int32_t fill_slots(const SweepProgram<Real>& program,
                                         const CandidateTables<Real>& tables, std::int32_t o,
                                         std::int32_t column, std::int32_t channels, Slots<Real> slots) {
  const ScanShape& shape = program.shape;
  const Origin& origin = program.origins[o];
  const std::int32_t longest =
      shape.length - shape.youngest - origin.offset - tables.first_lag - column * shape.stride;
  std::int32_t usable = shape.rungs;
  while (usable > 0 && program.rungs[usable - 1].begin + program.rungs[usable - 1].length > longest) {
    --usable;
  }

  for (std::int32_t r = origin.first_fresh; r < usable; ++r) {
    const Step step = program.steps[static_cast<std::int64_t>(o) * shape.rungs + r];
    const std::int32_t count = program.rungs[r].length - 1;
    const std::int32_t fresh_channels = step.weights >= 0 ? channels : 0;
    for (std::int32_t channel = 0; channel < fresh_channels; ++channel) {
      segment_covariance<Pack>(program.weights + step.weights + channel * count, count,
                               origin.offset + program.rungs[r].begin, shape.stride,
                               tables.differences + column, tables.pitch)
          .store(slots.at(step.slot * channels + channel));
    }
  }
  return usable;
}

// Single precision, no factors. A score is |correlation| * Query::norm. `column` counts lags from the tables'
// first.
template <class Pack, class Sink>
FLEETCAST_SHARED void sweep(const SweepProgram<float>& program, const CandidateTables<float>& tables,
                            OriginGroup group, std::int32_t column, Slots<float> slots, Sink& sink) {
  const std::int32_t hidden = program.rungs[0].window < 0 ? 1 : 0;
  const std::int64_t rung_pitch = tables.rung_pitch;

  for (std::int32_t o = group.begin; o < group.end; ++o) {
    const std::int64_t usable = fill_slots<Pack>(program, tables, o, column, 1, slots);
    if (usable <= hidden) {
      continue;
    }
    const Origin& origin = program.origins[o];
    const Step* steps = program.steps + static_cast<std::int64_t>(o) * program.shape.rungs;
    const float* query_shifts = program.shifts + static_cast<std::int64_t>(o) * program.shape.rungs;
    const std::int64_t entry =
        hidden * rung_pitch + origin.row * tables.ladder_pitch + origin.column + column;
    const float* shifts = tables.shifts + entry;
    const float* scales = tables.scales + entry;
    const std::int64_t first_query = origin.first_query - hidden;

    Pack covariance = hidden != 0 ? Pack::load(slots.at(steps[0].slot)) : Pack::all(0);
    for (std::int64_t r = hidden; r < usable; ++r, shifts += rung_pitch, scales += rung_pitch) {
      covariance = multiply_add(Pack::all(query_shifts[r]), Pack::load(shifts), covariance) +
                   Pack::load(slots.at(steps[r].slot));
      const Pack score = covariance * Pack::load(scales);
      if (reaches_in_size(score, sink.bar(first_query + r))) [[unlikely]] {
        sink.take(first_query + r, where_positive(Pack::load(scales), abs(score), Pack::all(-1)));
      }
    }
  }
}

// The squared partial correlation of a candidate with the query, as a fraction.
template <class Pack>
struct Projection {
  Pack along;    // the candidate's signed projection on the query's residual
  Pack outside;  // its spread outside the factors
};

// `covariances` holds the candidate's covariance with each channel.
template <class Pack>
FLEETCAST_SHARED Projection<Pack> project(const double* whitening, std::int32_t query, std::int32_t channels,
                                          Slots<double> covariances, const Pack& spread) {
  const double* coefficient = whitening + static_cast<std::int64_t>(query) * (channels * (channels + 1) / 2);
  Projection<Pack> projection{Pack::all(0), spread};
  for (std::int32_t row = 0; row < channels; ++row) {
    projection.outside = projection.outside - projection.along * projection.along;
    projection.along = Pack::all(0);
    for (std::int32_t channel = 0; channel <= row; ++channel) {
      projection.along = projection.along + Pack::all(*coefficient++) * Pack::load(covariances.at(channel));
    }
  }
  return projection;
}

// Double precision, with any number of factors. A score is the squared partial correlation.
template <class Pack, class Sink>
FLEETCAST_SHARED void sweep(const SweepProgram<double>& program, const CandidateTables<double>& tables,
                            OriginGroup group, std::int32_t column, Slots<double> slots, Sink& sink) {
  const ScanShape shape = program.shape;
  const Slots<double> covariances{slots.at(shape.rungs * shape.channels), slots.pitch};

  for (std::int32_t o = group.begin; o < group.end; ++o) {
    const std::int32_t usable = fill_slots<Pack>(program, tables, o, column, shape.channels, slots);
    const Origin origin = program.origins[o];
    std::int64_t entry = origin.row * tables.ladder_pitch + origin.column + column;

    for (std::int32_t r = 0; r < usable; ++r, entry += tables.rung_pitch) {
      const std::int64_t index = static_cast<std::int64_t>(o) * shape.rungs + r;
      const std::int32_t first_slot = program.steps[index].slot * shape.channels;
      const Pack shift = Pack::load(tables.shifts + entry);
      for (std::int32_t channel = 0; channel < shape.channels; ++channel) {
        const Pack before = r == 0 ? Pack::all(0) : Pack::load(covariances.at(channel));
        const Pack query_shift = Pack::all(program.shifts[index * shape.channels + channel]);
        (multiply_add(query_shift, shift, before) + Pack::load(slots.at(first_slot + channel)))
            .store(covariances.at(channel));
      }
      const Rung& rung = program.rungs[r];
      if (rung.window < 0) {
        continue;
      }

      // Multiplied out, so that only the few lags near the best pay for a division.
      const std::int32_t query = origin.first_query + rung.window;
      const Pack spread = Pack::load(tables.scales + entry);
      const auto [along, outside] = project(program.whitening, query, shape.channels, covariances, spread);
      if (reaches(along * along - Pack::all(sink.bar(query)) * outside, 0.0)) {
        const Pack room = outside - Pack::all(kSpanned) * spread;
        sink.take(query, where_positive(room, along * along / outside, Pack::all(-1)));
      }
    }
  }
}

}  // namespace fleetcast::kernels
