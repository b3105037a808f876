#include "kernels/network/plan.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace fleetcast::kernels::network {
namespace {

// A transposition reads and writes whole squares of this size.
constexpr std::int32_t kLargestTurn = 4;

void require(bool holds, const char* what) {
  if (!holds) {
    throw std::invalid_argument(std::string("a network needs ") + what);
  }
}

std::int32_t padded(std::int32_t columns) {
  return (columns + kWidest - 1) / kWidest * kWidest;
}

// Hands out the areas of a workspace.
class Floor {
 public:
  explicit Floor(Program& program) : program_(program) {}

  Area take(std::int64_t rows, std::int32_t columns) { return take_rows(rows, padded(columns)); }

  // For rows that are written in pieces, the last of which may start at any column.
  Area take_loose(std::int64_t rows, std::int32_t columns) { return take(rows, columns + kWidest - 1); }

  Area take_rows(std::int64_t rows, std::int32_t pitch) {
    const Area area{program_.workspace, pitch};
    program_.workspace += rows * pitch;
    program_.on_chip = program_.workspace <= kFloatsOnChip ? program_.workspace : program_.on_chip;
    return area;
  }

 private:
  Program& program_;
};

bool is_plain(const Layer& layer) {
  return !layer.is_normalised && layer.dropout == 0 && layer.activity_penalty == 0 &&
         layer.activation != Activation::gaussian;
}

void describe_layers(const Architecture& architecture, Program& program) {
  require(!architecture.layers.empty() && architecture.layers.size() <= kMostLayers, "one to nine layers");
  require(architecture.inputs > 0 && architecture.memories >= 0, "inputs");
  program.depth = static_cast<std::int32_t>(architecture.layers.size());
  for (std::int32_t level = 0; level < program.depth; ++level) {
    const Layer& layer = architecture.layers[level];
    require(layer.units > 0 && layer.dropout >= 0 && layer.dropout < 1, "units that are not all dropped");
    require(layer.activation != Activation::gaussian ||
                (level == 0 && !layer.is_normalised && architecture.memories == 0),
            "its Gaussian units first, without normalisation or memories");

    Stage& stage = program.stages[level];
    stage.layer = layer;
    stage.fan_in = architecture.inputs_of(level);
    stage.is_plain_sum = is_plain(layer) && layer.activation == Activation::linear;
    stage.block.compact = architecture.first_weight_of(level);
    stage.block.rows = stage.fan_in + (layer.is_normalised ? 4 : 1);
    stage.block.trained_rows = stage.fan_in + (layer.is_normalised ? 2 : 1);
    stage.block.columns = layer.units;
  }
  program.memories.compact = architecture.first_weight_of(program.depth);
  program.memories.rows = program.memories.trained_rows = 1;
  program.memories.columns = architecture.memories;
}

void lay_out_activity(Program& program, Floor& floor, Use use) {
  const std::int32_t batch = program.schedule.batch;
  const Rule rule = program.schedule.rule;
  Area below = floor.take_loose(batch, program.stages[0].fan_in);
  for (Stage& stage : std::span(program.stages, program.depth)) {
    const Layer& layer = stage.layer;
    const bool has_sums = layer.is_normalised || layer.activation == Activation::gaussian;
    const bool trains = use == Use::training;
    stage.inputs = below;
    stage.outputs = below = floor.take(batch, layer.units);
    stage.slopes = floor.take(stage.is_plain_sum ? 0 : batch, layer.units);
    stage.deltas = floor.take(trains ? batch : 0, layer.units);
    stage.sums = floor.take(has_sums || (trains && rule == Rule::layerwise) ? batch : 0, layer.units);
    stage.tangents = floor.take(trains && finds_own_steps(rule) ? batch : 0, layer.units);
    stage.spreads = floor.take(has_sums ? 1 : 0, layer.units);
  }
}

void lay_out_training(Program& program, Floor& floor, std::span<Block* const> blocks) {
  const Schedule& schedule = program.schedule;
  const std::int32_t outputs = program.stages[program.depth - 1].layer.units;
  const std::int32_t memories = program.memories.columns;
  std::int32_t turned_rows = schedule.learns_memories ? program.stages[0].layer.units : 0;
  std::int32_t turned_columns = memories;
  for (const Stage& stage : std::span(program.stages, program.depth).subspan(1)) {
    turned_rows = std::max(turned_rows, stage.layer.units);
    turned_columns = std::max(turned_columns, stage.fan_in);
  }

  program.tallies = floor.take(2, outputs);
  program.partial = floor.take(1, std::max(turned_columns, outputs));
  program.targets = floor.take_loose(schedule.batch, outputs);
  program.turned = floor.take(turned_rows + kLargestTurn - 1, turned_columns);
  program.memory_origin = floor.take(1, memories);
  program.memory_errors = floor.take(schedule.batch, memories);

  const bool has_velocity = schedule.rule == Rule::momentum || schedule.rule == Rule::adam;
  for (Block* block : blocks) {
    block->gradient = floor.take(block->trained_rows, block->columns);
  }
  for (Block* block : blocks) {
    block->velocity = floor.take(has_velocity ? block->trained_rows : 0, block->columns);
    block->squares = floor.take(schedule.rule == Rule::adam ? block->trained_rows : 0, block->columns);
  }

  const bool has_context = program.first_context < program.stages[0].fan_in;
  program.memory_values = floor.take_loose(memories > 0 ? program.times : 0, memories);
  program.memory_slopes = floor.take_loose(memories > 0 ? program.times : 0, memories);
  program.contexts = floor.take(has_context ? program.times + 1 : 0, outputs);
}

std::int32_t columns_of(std::span<const Segment> segments) {
  std::int32_t columns = 0;
  for (const Segment& segment : segments) {
    columns += segment.count;
  }
  return columns;
}

void check_examples(const Examples& examples, std::int64_t earliest, std::int64_t latest) {
  const auto holds = [&](std::int64_t first, std::int64_t last) {
    return first >= 0 && last < std::ssize(examples.values);
  };
  const auto is_sound = [&](const Segment& segment) {
    return segment.count > 0 && segment.stride >= 0 &&
           holds(segment.first + earliest * segment.stride,
                 segment.first + latest * segment.stride + segment.count - 1) &&
           (segment.anchor == kNowhere || holds(segment.anchor + earliest, segment.anchor + latest));
  };
  require(earliest >= 0 && std::ranges::all_of(examples.inputs, is_sound) &&
              std::ranges::all_of(examples.targets, is_sound),
          "segments within its values");
  for (const Segment& segment : examples.remembered) {
    require(segment.count > 0 &&
                holds(segment.first, segment.first + std::max<std::int64_t>(latest - 1, 0)) &&
                (segment.anchor == kNowhere || holds(segment.anchor, segment.anchor + latest)),
            "memories of its values");
  }
  require(
      examples.importance == kNowhere || holds(examples.importance + earliest, examples.importance + latest),
      "an importance for each example");
}

void check_job(const TrainingJob& job) {
  const auto& [architecture, examples, schedule, weights] = job;
  const std::int32_t outputs = architecture.layers.back().units;
  require(columns_of(examples.targets) == outputs, "a target for each output");
  require(columns_of(examples.remembered) == architecture.memories &&
              columns_of(examples.inputs) + architecture.memories + (examples.has_context ? outputs : 0) ==
                  architecture.inputs,
          "a source for each input");
  require(std::ssize(weights) == architecture.weights(), "all of its weights");
  require(schedule.epochs >= 0 && schedule.patience >= 0 &&
              (schedule.patience > 0) != examples.validation.empty(),
          "both patience and validation, or neither");
  require(!schedule.learns_memories || architecture.memories > 0, "memories to learn");
  require(!finds_own_steps(schedule.rule) ||
              (schedule.loss == Loss::squared && !schedule.learns_memories &&
               examples.importance == kNowhere && std::ranges::all_of(architecture.layers, is_plain)),
          "plain layers and a plain squared loss to find its own steps");
  require(!examples.has_context || (std::ranges::adjacent_find(examples.training, std::greater_equal{}) ==
                                        examples.training.end() &&
                                    std::ranges::adjacent_find(examples.validation, std::greater_equal{}) ==
                                        examples.validation.end()),
          "ascending times for a context");
}

}  // namespace

Program lay_out(const Architecture& architecture, const Schedule& schedule, Use use, std::int32_t times,
                bool has_context) {
  require(schedule.batch > 0, "a batch");
  Program program;
  program.schedule = schedule;
  program.times = times;
  describe_layers(architecture, program);
  program.first_context = architecture.inputs - (has_context ? architecture.layers.back().units : 0);
  program.first_memory = program.first_context - architecture.memories;

  Floor floor(program);
  std::vector<Block*> blocks = {&program.memories};
  program.memories.weights = floor.take_loose(1, architecture.memories);
  for (Stage& stage : std::span(program.stages, program.depth)) {
    stage.block.weights = floor.take(stage.block.rows + kLargestTurn - 2, stage.block.columns);
    blocks.push_back(&stage.block);
  }
  lay_out_activity(program, floor, use);
  if (use == Use::training) {
    lay_out_training(program, floor, blocks);
  }
  return program;
}

Plan::Plan(const TrainingJob& job, float rate)
    : values(job.examples.values), examples(job.examples.training), weights(job.weights) {
  const Examples& given = job.examples;
  require(!examples.empty(), "examples");
  examples.insert(examples.end(), given.validation.begin(), given.validation.end());
  const auto [earliest, latest] = std::ranges::minmax(examples);

  Schedule schedule = job.schedule;
  schedule.rate = rate;
  schedule.batch = std::min(schedule.batch, static_cast<std::int32_t>(given.training.size()));
  program = lay_out(job.architecture, schedule, Use::training, latest + 1, given.has_context);
  check_job(job);
  check_examples(given, earliest, latest);

  values.resize(values.size() + kWidest);
  for (const std::vector<Segment>* kind : {&given.inputs, &given.targets, &given.remembered}) {
    segments.insert(segments.end(), kind->begin(), kind->end());
  }
  curves.resize(2 * static_cast<std::size_t>(schedule.epochs));
  program.input_segments = static_cast<std::int32_t>(given.inputs.size());
  program.target_segments = static_cast<std::int32_t>(given.targets.size());
  program.remembered_segments = static_cast<std::int32_t>(given.remembered.size());
  program.importance = given.importance;
  program.training = static_cast<std::int32_t>(given.training.size());
  program.validation = static_cast<std::int32_t>(given.validation.size());
}

}  // namespace fleetcast::kernels::network
