#include "host/models/global/lesson.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <list>

#include "host/models/global/options.hpp"

namespace fleetcast::global {
namespace {

namespace residual = kernels::residual;

// Queries that a thread takes at a time, which bounds its memory.
constexpr std::size_t kQueriesAtOnce = 384;

// A forecast on its way: the series with what has been forecast of it so far.
struct Walk {
  Memory memory;
  const Query* query;
  std::vector<double>* means;

  int next_steps() const {
    return std::min(memory.layout.outputs, query->horizon - static_cast<int>(means->size()));
  }

  // The factors may be known past the horizon, and the network reads them for all of its outputs.
  int known_steps() const {
    return query->factors.empty()
               ? next_steps()
               : std::min(memory.layout.outputs, static_cast<int>(query->factors[0].size() - means->size()));
  }

  std::span<const double> next_factor(std::size_t f) const {
    return query->factors[f].subspan(means->size(), known_steps());
  }
};

residual::Panel panel_of(const Lesson& lesson, const std::list<Walk>& walks) {
  const residual::Layout& layout = lesson.shape.layout;
  residual::Panel panel;
  for (const Walk& walk : walks) {
    const Memory& memory = walk.memory;
    panel.values.insert(panel.values.end(), memory.tail.begin(), memory.tail.end());
    const residual::Window window{static_cast<std::int32_t>(panel.values.size()),
                                  static_cast<std::int32_t>(memory.tail.size()), walk.known_steps()};
    lesson.encoding.add_window({window, memory.movement, memory.tail.back(), memory.timeline, memory.length},
                               layout.window, panel);
    panel.values.resize(panel.values.size() + window.ahead);
  }

  panel.factors.resize(layout.factors * panel.values.size());
  for (std::int32_t f = 0; f < layout.factors; ++f) {
    auto window = panel.windows.begin();
    for (const Walk& walk : walks) {
      float* origin = &panel.factors[f * panel.values.size() + (window++)->origin];
      const std::vector<double>& past = walk.memory.factor_tails[f];
      std::ranges::transform(past, origin - past.size(), walk.memory.factor_scales[f]);
      std::ranges::transform(walk.next_factor(f), origin, walk.memory.factor_scales[f]);
    }
  }
  return panel;
}

// A series that has come down to zero but never passed it is taken for a count.
void advance(Walk& walk, std::span<const float> outputs, double unit) {
  std::vector<double> values(walk.next_steps());
  for (std::size_t step = 0; step < values.size(); ++step) {
    const double value = walk.memory.tail.back() + unit * outputs[step];
    values[step] = walk.memory.least == 0 && value < 0 ? 0 : value;
  }
  std::vector<std::span<const double>> factors(walk.query->factors.size());
  for (std::size_t f = 0; f < factors.size(); ++f) {
    factors[f] = walk.next_factor(f).first(values.size());
  }
  walk.memory.extend(values, factors);
  walk.means->insert(walk.means->end(), values.begin(), values.end());
}

void walk_to_horizons(const Lesson& lesson, kernels::SimdLevel level, std::list<Walk> walks) {
  while (!walks.empty()) {
    const std::vector<float> outputs =
        residual::forecast(level, panel_of(lesson, walks), lesson.shape, lesson.networks);
    std::span<const float> left = outputs;
    for (Walk& walk : walks) {
      advance(walk, left, walk.memory.movement.scale() * lesson.encoding.spread);
      left = left.subspan(lesson.shape.layout.outputs);
    }
    walks.remove_if([](const Walk& walk) { return walk.next_steps() == 0; });
  }
}

void shape_fields(Fields& field, residual::Shape& shape) {
  std::vector<std::int64_t> hidden(shape.hidden.begin(), shape.hidden.end());
  double leak = shape.leak;
  residual::Layout& layout = shape.layout;
  field("window", layout.window);
  field("outputs", layout.outputs);
  field("factors", layout.factors);
  field("factor_window", layout.factor_window);
  field("extras", layout.extras);
  field("blocks", shape.blocks);
  field("hidden", hidden);
  field("leak", leak);

  const auto is_size = [](std::int64_t size) { return size >= 1 && size <= kMostWeights; };
  field.require(is_size(layout.window) && layout.factor_window >= 1 && layout.factor_window <= layout.window,
                "window");
  field.require(layout.outputs >= 1 && layout.outputs <= kMostOutputs, "outputs");
  field.require(layout.factors >= 0 && std::int64_t{layout.factors} * layout.of_factor() <= kMostWeights,
                "factors");
  field.require(shape.blocks >= 1 && shape.blocks <= kMostBlocks, "blocks");
  field.require(!hidden.empty() && std::ssize(hidden) <= kMostLayers && std::ranges::all_of(hidden, is_size),
                "hidden");
  field.require(leak >= 0 && leak < 1, "leak");
  shape.hidden.assign(hidden.begin(), hidden.end());
  shape.leak = static_cast<float>(leak);
}

}  // namespace

std::vector<std::vector<double>> Lesson::forecast(kernels::SimdLevel level,
                                                  std::span<const Query> queries) const {
  std::vector<std::vector<double>> means(queries.size());
  tbb::parallel_for(std::size_t{0}, queries.size(), kQueriesAtOnce, [&](std::size_t first) {
    std::list<Walk> walks;
    for (std::size_t i = first; i < std::min(first + kQueriesAtOnce, queries.size()); ++i) {
      walks.push_back({*queries[i].memory, &queries[i], &means[i]});
    }
    walk_to_horizons(*this, level, std::move(walks));
  });
  return means;
}

Facts Lesson::describe() const {
  constexpr std::array kStops = {"epochs", "patience", "target"};
  return {{"scope", "global"},
          {"window", std::int64_t{shape.layout.window}},
          {"hidden", std::vector<std::int64_t>(shape.hidden.begin(), shape.hidden.end())},
          {"blocks", std::int64_t{shape.blocks}},
          {"ensemble", std::int64_t{std::ssize(networks)}},
          {"inputs", std::int64_t{shape.layout.inputs()}},
          {"series", report.series},
          {"windows", report.windows},
          {"objective", report.objective == residual::Loss::squared ? "squared" : "absolute"},
          {"epochs", report.epochs},
          {"stopped", kStops.at(static_cast<std::size_t>(report.stopped))},
          {"rate", report.rate},
          {"retries", report.retries},
          {"loss", report.loss},
          {"validation_loss", report.validation_loss}};
}

void Report::fields(Fields& field) {
  field("series", series);
  field("windows", windows);
  field("objective", objective);
  field("epochs", epochs);
  field("stopped", stopped);
  field("rate", rate);
  field("retries", retries);
  field("loss", loss);
  field("validation_loss", validation_loss);
  field.require(stopped < residual::Stop::diverged, "stopped");
}

void Lesson::fields(Fields& field) {
  field("refusal", refusal);
  if (!refusal.empty()) {
    return;
  }
  shape_fields(field, shape);
  field("day", encoding.cycles.day);
  field("week", encoding.cycles.week);
  field("year", encoding.cycles.year);
  field("spread", encoding.spread);
  field("networks", networks);
  field("errors", widths);
  field("report", report);

  field.require(shape.layout.extras == encoding.cycles.extras(), "extras");
  field.require(std::isnormal(encoding.spread) && encoding.spread > 0, "spread");
  const std::int64_t weights = residual::Layers(shape).weights;
  field.require(
      !networks.empty() &&
          std::ranges::all_of(networks, [&](const auto& network) { return std::ssize(network) == weights; }),
      "networks");
}

}  // namespace fleetcast::global
