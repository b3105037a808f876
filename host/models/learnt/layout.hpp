// How a series is put to trees and support vectors, which cannot reach beyond the targets that they have
// seen.
//
// A row is an origin and a count of steps ahead. Its target and its own past are measured from an anchor, a
// naive forecast from that origin, so that a trend or a new level is nothing new to the model.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/models/features/builder.hpp"
#include "host/models/features/plan.hpp"
#include "host/models/learnt/dataset.hpp"
#include "host/models/learnt/loss.hpp"

namespace fleetcast::learnt {

// A value is `offset + unit * target`.
struct Gauge {
  double offset = 0;
  double unit = 0;      // 0 where the recent past is flat, and the forecast is then the offset
  double movement = 0;  // the size of the recent steps

  bool is_usable() const;
};

struct Layout {
  Loss loss = Loss::squared;
  std::int64_t steps = 1;   // the furthest ahead that a row looks
  std::int64_t recent = 2;  // the windows of the level and of the movement
  std::int64_t memory = 2;
  double unit = 0;  // of a single series; 0 to take the recent movement, or for counts the level
  features::Feature anchor;
  std::vector<features::Feature> features;
  std::vector<features::Feature> changes;  // factors, each less the anchor's formula applied to it
  std::vector<std::string> static_texts;   // of the sample, which only describe it

  std::size_t width() const { return features.size() + changes.size(); }

  // The steps before an origin that a row needs.
  std::int64_t reach() const;

  // One row for each of `aheads`, which count from 1, at an origin with at least one value before it.
  void fill(const features::Builder& builder, const features::Frame& frame, std::int64_t origin,
            std::span<const std::int64_t> aheads, std::span<float> inputs, std::span<Gauge> gauges) const;

  double movement_at(const features::Builder& builder, const features::Frame& frame,
                     std::int64_t origin) const;

  std::vector<Column> columns(const features::Builder& builder) const;

  // Such as "(y - mean(y,7)) / 12.5".
  std::string target_name(const features::Builder& builder) const;

  void fields(Fields& field);
};

struct LayoutChoice {
  const features::Options& options;
  features::Encoding encoding;
  Loss loss;
  bool is_global;
};

// `sample` has at least one series, and each has at least two values.
Layout choose_layout(const LayoutChoice& choice, const Setup& setup, const features::Builder& builder,
                     std::span<const History> sample);

}  // namespace fleetcast::learnt
