// The epoch loop: one team takes one network from its first weights to its last.
#pragma once

#include "kernels/network/loss.hpp"
#include "kernels/network/memories.hpp"
#include "kernels/network/steepest.hpp"

namespace fleetcast::kernels::network {

// A network has diverged when an epoch's loss is this many times that of its first weights. Those may be
// nearly exact, and so a loss counts as at least kSmallLoss, for targets with a variance of about 1.
inline constexpr float kDivergence = 10;
inline constexpr float kSmallLoss = 0.1F;

enum class Direction { in, out };

// Between Program::weights and the workspace.
template <class Team>
FLEETCAST_TEAM void move_weights(const Crew<Team>& crew, Direction direction) {
  const Program& program = crew.program;
  for (std::int32_t level = 0; level <= program.depth; ++level) {
    const Block& block = level < program.depth ? program.stages[level].block : program.memories;
    const Matrix compact{program.weights + block.compact, block.columns};
    const Matrix padded = crew[block.weights];
    crew.copy(direction == Direction::in ? compact : padded, direction == Direction::in ? padded : compact,
              block.rows, block.columns);
  }
}

template <class Team>
FLEETCAST_TEAM void set_up(const Crew<Team>& crew) {
  float* chip = crew.chip;
  float* rest = crew.rest;
  crew.each_item(crew.program.on_chip, [=](std::int64_t item) { chip[item] = 0; });
  crew.each_item(crew.program.workspace - crew.program.on_chip, [=](std::int64_t item) { rest[item] = 0; });
  move_weights(crew, Direction::in);
}

template <class Team>
class Trainer {
 public:
  FLEETCAST_TEAM explicit Trainer(const Crew<Team>& crew) : crew_(crew) {}

  // Epoch 0 only measures the first weights.
  FLEETCAST_TEAM void run() {
    const Program& program = crew_.program;
    const Schedule& schedule = program.schedule;
    set_up(crew_);

    Outcome outcome;
    float bar = 0;
    float best = 0;
    for (std::int32_t epoch = 0; epoch <= schedule.epochs && outcome.stop == Stop::epochs; ++epoch) {
      float loss = 0;
      float validation_loss = 0;
      FLEETCAST_ROLLED
      for (int part = 0; part < 2; ++part) {
        if (part == 0 ? epoch == 0 : epoch > 0 && schedule.learns_memories) {
          table_memories(crew_);
        }
        (part == 0 ? loss : validation_loss) = pass(part == 1, epoch);
      }
      if (epoch > 0 && crew_.team.rank() == 0) {
        program.curves[2 * epoch - 2] = loss;
        program.curves[2 * epoch - 1] = validation_loss;
      }

      bar = epoch > 0 ? bar : kDivergence * (loss > kSmallLoss ? loss : kSmallLoss);
      outcome.epochs = epoch;
      if (epoch == 0 || program.validation == 0 || validation_loss < best) {
        best = validation_loss;
        outcome.kept_epoch = epoch;
      }
      outcome.stop = stop_after(outcome, loss, bar);
      const bool is_last = outcome.stop != Stop::epochs || epoch == schedule.epochs;
      if (epoch > 0 && outcome.kept_epoch == epoch && (program.validation > 0 || is_last)) {
        move_weights(crew_, Direction::out);
      }
    }
    if (crew_.team.rank() == 0) {
      *program.outcome = outcome;
    }
  }

 private:
  FLEETCAST_TEAM Stop stop_after(const Outcome& outcome, float loss, float bar) const {
    const Schedule& schedule = crew_.program.schedule;
    if (!(loss < bar)) {
      return Stop::diverged;
    }
    if (loss < schedule.target) {
      return Stop::target;
    }
    const bool is_stale = schedule.patience > 0 && outcome.epochs - outcome.kept_epoch >= schedule.patience;
    return is_stale ? Stop::patience : Stop::epochs;
  }

  // Returns the mean loss.
  FLEETCAST_TEAM float pass(bool is_validation, std::int32_t epoch) {
    const Program& program = crew_.program;
    const bool has_context = program.first_context < program.stages[0].fan_in;
    const bool learns = epoch > 0 && !is_validation;
    const std::uint32_t key = scrambled(scrambled(program.schedule.key) + epoch);
    Batches batches{program.examples + (is_validation ? program.training : 0),
                    is_validation ? program.validation : program.training, program.schedule.batch,
                    has_context};
    if (learns && !has_context) {
      shuffle(crew_, key);
      batches.times = program.order;
    }

    for (std::int32_t step = 0; step < batches.steps(); ++step) {
      const Batch batch = batches[step];
      read(batch, has_context);
      const std::int32_t rounds = learns && program.schedule.rule == Rule::multipass ? program.depth : 1;
      for (std::int32_t round = 0; round < rounds; ++round) {
        forward(crew_, {batch.rows, learns, scrambled(key + step)});
        score(crew_, batch, round == 0);
        if (has_context && round == 0) {
          keep_contexts(crew_, batch);
        }
        if (learns) {
          learn(batch, round);
        }
      }
    }
    return take_mean_loss(crew_);
  }

  FLEETCAST_TEAM void read(Batch batch, bool has_context) const {
    const Program& program = crew_.program;
    read_segments(crew_, program.segments, program.input_segments, batch, crew_[program.stages[0].inputs]);
    read_segments(crew_, program.segments + program.input_segments, program.target_segments, batch,
                  crew_[program.targets]);
    if (program.memories.columns > 0) {
      read_memories(crew_, batch);
    }
    if (has_context) {
      read_contexts(crew_, batch);
    }
  }

  FLEETCAST_TEAM void learn(Batch batch, std::int32_t round) {
    const Program& program = crew_.program;
    const Rule rule = program.schedule.rule;
    if (rule == Rule::layerwise) {
      train_layerwise(crew_, batch.rows);
      return;
    }

    const std::int32_t highest = program.depth - 1 - round;
    const std::int32_t lowest = rule == Rule::multipass ? highest : 0;
    backward(crew_, batch.rows, lowest, highest);
    if (rule == Rule::adaptive || rule == Rule::multipass) {
      descend_steepest(crew_, batch.rows, lowest, highest);
      return;
    }

    const bool learns_memories = program.schedule.learns_memories;
    if (learns_memories) {
      find_memory_gradient(crew_, batch);
    }
    optimiser_.begin_step();
    for (std::int32_t level = 0; level < program.depth + (learns_memories ? 1 : 0); ++level) {
      optimiser_.step(crew_, level < program.depth ? program.stages[level].block : program.memories);
    }
  }

  const Crew<Team> crew_;
  Optimiser optimiser_;
};

}  // namespace fleetcast::kernels::network
