#include "host/models/learnt/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace fleetcast::learnt {
namespace {

using features::Feature;
using features::Source;

// The share of the long window in a level or a movement. It keeps them above zero through a quiet stretch.
constexpr double kMemoryShare = 0.25;

constexpr std::int64_t kFurthest = 100'000;

// XGBoost refuses infinity, and adds to the largest value of a column.
float narrowed(double value) {
  constexpr double kLargest = 1e30;
  return static_cast<float>(std::clamp(value, -kLargest, kLargest));
}

bool is_fixed_by_origin(const Feature& feature) {
  return feature.source == Source::lag || feature.source == Source::mean ||
         feature.source == Source::movement || feature.source == Source::idle ||
         feature.source == Source::constant;
}

// The rows of one origin.
class Rows {
 public:
  Rows(const features::Builder& builder, std::int64_t origin, std::span<const std::int64_t> aheads)
      : builder_(builder), origin_(origin), aheads_(aheads), column_(aheads.size()) {}

  // Valid until the next call.
  std::span<double> column(const Feature& feature, const features::Frame& frame) {
    const bool is_fixed = is_fixed_by_origin(feature);
    for (std::size_t row = 0; row < aheads_.size(); ++row) {
      column_[row] = is_fixed && row > 0
                         ? column_[0]
                         : builder_.at(feature, frame, {origin_ + aheads_[row] - 1, aheads_[row]});
    }
    return column_;
  }

 private:
  const features::Builder& builder_;
  std::int64_t origin_;
  std::span<const std::int64_t> aheads_;
  std::vector<double> column_;
};

// A generating function applies to what has been measured, which has no units.
std::span<double> measured_column(Rows& rows, const Feature& feature, const features::Frame& frame,
                                  std::span<const Gauge> gauges) {
  const std::span<double> column = rows.column({feature.source, feature.shift, 0, feature.period}, frame);
  for (std::size_t row = 0; row < column.size(); ++row) {
    column[row] = (column[row] - (feature.is_own() ? gauges[row].offset : 0)) / gauges[row].unit;
  }
  apply(feature.function, column);
  return column;
}

// A label that the fit never saw counts as none, if it saw that.
std::span<double> plain_column(Rows& rows, const Feature& feature, const features::Frame& frame) {
  const std::span<double> column = rows.column(feature, frame);
  if (feature.coding == features::Coding::rank && !feature.levels.empty() &&
      feature.levels.front() == kNoLabel) {
    std::ranges::replace_if(column, [](double rank) { return std::isnan(rank); }, 0);
  }
  return column;
}

}  // namespace

bool Gauge::is_usable() const {
  return std::isnormal(unit) && std::isfinite(offset) && std::isfinite(movement);
}

std::int64_t Layout::reach() const {
  return std::max({memory, anchor.reach(), reach_of(features)});
}

double Layout::movement_at(const features::Builder& builder, const features::Frame& frame,
                           std::int64_t origin) const {
  return (1 - kMemoryShare) * builder.at({Source::movement, recent}, frame, {origin}) +
         kMemoryShare * builder.at({Source::movement, memory}, frame, {origin});
}

void Layout::fill(const features::Builder& builder, const features::Frame& frame, std::int64_t origin,
                  std::span<const std::int64_t> aheads, std::span<float> inputs,
                  std::span<Gauge> gauges) const {
  Rows rows(builder, origin, aheads);
  const double movement = unit > 0 ? unit : movement_at(builder, frame, origin);
  const double usual = is_for_counts(loss) ? builder.at({Source::mean, memory}, frame, {origin}) : 0;
  std::ranges::transform(rows.column(anchor, frame), gauges.begin(), [&](double naive) {
    naive = std::isnan(naive) ? frame.values[origin - 1] : naive;
    return is_for_counts(loss)
               ? Gauge{0, std::max((1 - kMemoryShare) * naive + kMemoryShare * usual, 0.0), movement}
               : Gauge{naive, movement, movement};
  });

  std::size_t next = 0;
  const auto put = [&](std::span<const double> column) {
    for (std::size_t row = 0; row < column.size(); ++row) {
      inputs[row * width() + next] = narrowed(column[row]);
    }
    ++next;
  };
  for (const Feature& feature : features) {
    const bool has_units = feature.is_own() || feature.has_cycles() || feature.source == Source::movement;
    put(has_units ? measured_column(rows, feature, frame, gauges) : plain_column(rows, feature, frame));
  }

  // Across series a change is put as a share of the factor's size, since one item's price is not another's.
  for (const Feature& factor : changes) {
    const std::span<const double> values = frame.factors.at(factor.column);
    const std::span<double> column = rows.column(anchor, {frame.timeline, frame.first, values, {}, {}});
    for (std::size_t row = 0; row < column.size(); ++row) {
      const double now = values[origin + aheads[row] - 1];
      const double size = unit > 0 ? 1 : (std::abs(now) + std::abs(column[row])) / 2;
      column[row] = size == 0 ? 0 : (now - column[row]) / size;
    }
    put(column);
  }
}

std::vector<Column> Layout::columns(const features::Builder& builder) const {
  Labels statics;
  for (const std::string& text : static_texts) {
    statics.emplace(code_of(text), text);
  }
  const auto label_of = [&](const Feature& feature, double code) {
    return code == kNoLabel         ? "(empty)"
           : statics.contains(code) ? statics.at(code)
                                    : builder.level_name({.source = feature.source, .levels = {code}});
  };

  std::vector<Column> columns;
  columns.reserve(width());
  for (const Feature& feature : features) {
    Column& column = columns.emplace_back(Column{builder.name_of(feature)});
    if (feature.coding == features::Coding::rank) {
      column.labels.resize(feature.levels.size());
      std::ranges::transform(feature.levels, column.labels.begin(),
                             [&](double code) { return label_of(feature, code); });
    } else if (feature.source == Source::constant && !feature.levels.empty()) {
      column.name = builder.name_of({Source::constant, 0, feature.column}) + '=' +
                    label_of(feature, feature.levels.front());
    }
  }
  for (const Feature& factor : changes) {
    columns.push_back({fmt::format("change({})", builder.name_of(factor))});
  }
  return columns;
}

std::string Layout::target_name(const features::Builder& builder) const {
  if (is_for_counts(loss)) {
    return fmt::format("y / ({} {} + {} mean(y,{}))", 1 - kMemoryShare, builder.name_of(anchor), kMemoryShare,
                       memory);
  }
  return fmt::format("(y - {}) / {}", builder.name_of(anchor),
                     unit > 0 ? fmt::format("{:.6g}", unit) : "movement");
}

void Layout::fields(Fields& field) {
  field("loss", loss);
  field("steps", steps);
  field("recent", recent);
  field("memory", memory);
  field("unit", unit);
  field("anchor", anchor);
  field("feature", features);
  field("change", changes);
  field("static_text", static_texts);

  field.require(loss <= Loss::tweedie && steps >= 1 && steps <= kFurthest && unit >= 0, "steps");
  field.require(recent >= 2 && recent <= memory && memory <= features::kLongestReach, "memory");
  field.require(anchor.is_own() && !features.empty(), "anchor");
}

}  // namespace fleetcast::learnt
