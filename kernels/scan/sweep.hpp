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

// The longest window that still has a candidate at the pack's smallest lag. A segment beyond it is beyond it
// for every other origin that holds it too, so leaving its slot unfilled is safe.
template <class Real>
FLEETCAST_SHARED std::int32_t longest_usable(const ScanShape& shape, const CandidateTables<Real>& tables,
                                             const Origin& origin, std::int32_t column) {
  return shape.length - shape.youngest - origin.offset - tables.first_lag - column * shape.stride;
}

// Single precision, no factors. A score is |correlation| * Query::norm. `column` counts lags from the tables'
// first.
template <class Pack, class Sink>
FLEETCAST_SHARED void sweep(const SweepProgram<float>& program, const CandidateTables<float>& tables,
                            OriginGroup group, std::int32_t column, Slots<float> slots, Sink& sink) {
  const ScanShape shape = program.shape;
  const Rung* rungs = program.rungs;
  const std::int64_t rung_pitch = tables.rung_pitch;

  for (std::int32_t o = group.begin; o < group.end; ++o) {
    const Origin origin = program.origins[o];
    const std::int32_t longest = longest_usable(shape, tables, origin, column);
    const Step* steps = program.steps + static_cast<std::int64_t>(o) * shape.rungs;
    const float* query_shifts = program.shifts + static_cast<std::int64_t>(o) * shape.rungs;
    const std::int64_t entry = origin.row * tables.ladder_pitch + origin.column + column;
    const float* shifts = tables.shifts + entry;
    const float* scales = tables.scales + entry;

    Pack covariance = Pack::all(0);
    for (std::int32_t r = 0; r < shape.rungs; ++r, shifts += rung_pitch, scales += rung_pitch) {
      const Rung& rung = rungs[r];
      const std::int32_t window = rung.window;
      if (rung.begin + rung.length > longest) {
        break;
      }

      float* slot = slots.at(steps[r].slot);
      if (steps[r].weights >= 0) {
        segment_covariance<Pack>(program.weights + steps[r].weights, rung.length - 1,
                                 origin.offset + rung.begin, shape.stride, tables.differences + column,
                                 tables.pitch)
            .store(slot);
      }
      covariance =
          covariance + multiply_add(Pack::all(query_shifts[r]), Pack::load(shifts), Pack::load(slot));
      if (window < 0) {
        continue;
      }

      const std::int32_t query = origin.first_query + window;
      const Pack score = abs(covariance) * Pack::load(scales);
      if (reaches(score, sink.bar(query))) {
        sink.take(query, where_positive(Pack::load(scales), score, Pack::all(-1)));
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
    const Origin origin = program.origins[o];
    const std::int32_t longest = longest_usable(shape, tables, origin, column);
    std::int64_t entry = origin.row * tables.ladder_pitch + origin.column + column;

    for (std::int32_t r = 0; r < shape.rungs; ++r, entry += tables.rung_pitch) {
      const Rung rung = program.rungs[r];
      if (rung.begin + rung.length > longest) {
        break;
      }

      const std::int64_t index = static_cast<std::int64_t>(o) * shape.rungs + r;
      const Step step = program.steps[index];
      const Pack shift = Pack::load(tables.shifts + entry);
      for (std::int32_t channel = 0; channel < shape.channels; ++channel) {
        double* slot = slots.at(step.slot * shape.channels + channel);
        if (step.weights >= 0) {
          segment_covariance<Pack>(program.weights + step.weights + channel * (rung.length - 1),
                                   rung.length - 1, origin.offset + rung.begin, shape.stride,
                                   tables.differences + column, tables.pitch)
              .store(slot);
        }
        const Pack before = r == 0 ? Pack::all(0) : Pack::load(covariances.at(channel));
        const Pack query_shift = Pack::all(program.shifts[index * shape.channels + channel]);
        (before + multiply_add(query_shift, shift, Pack::load(slot))).store(covariances.at(channel));
      }
      if (rung.window < 0) {
        continue;
      }

      // Multiplied out, so that only the few lags near the best pay for a division.
      const std::int32_t query = origin.first_query + rung.window;
      const Pack spread = Pack::load(tables.scales + entry);
      const auto [along, outside] = project(program.whitening, query, shape.channels, covariances, spread);
      if (reaches(along * along - Pack::all(sink.bar(query)) * outside, 0.0)) {
        const Pack usable = outside - Pack::all(kSpanned) * spread;
        sink.take(query, where_positive(usable, along * along / outside, Pack::all(-1)));
      }
    }
  }
}

}  // namespace fleetcast::kernels
