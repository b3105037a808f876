// A model that learns across series, in a first pass over a sample of the panel.
#pragma once

#include <algorithm>
#include <span>

#include "host/models/model.hpp"
#include "host/models/pass.hpp"

namespace fleetcast {

// The values and factors that a sample holds at most, unless a learner asks for more.
inline constexpr std::size_t kUsualSample = std::size_t{1} << 23;

// The engine makes a new one for each sample, and has it learn, or reads its fields, before any other call.
// From then on it is a Model like the rest. One that needs a lesson and has none refuses every series.
class Learner : public Model {
 public:
  // The sample's order is that of a hash of the ids.
  virtual void learn(std::span<const History> sample, const Pass& pass) = 0;

  // False for one that forecasts without a first pass too, if less well.
  virtual bool needs_lesson() const { return true; }

  // At least kUsualSample, or 0 if it has nothing to learn in this run. Each learner of a run gets the sample
  // that it would get alone.
  virtual std::size_t sample_numbers() const { return kUsualSample; }

  // The start of a sample that may have been taken for another learner, which asks for a larger one.
  std::span<const History> own_part_of(std::span<const History> sample) const {
    const std::size_t most = sample_numbers();
    std::size_t numbers = 0;
    const auto is_too_much = [&](const History& history) {
      numbers += history.values.size() * (1 + history.factors.size());
      return numbers > most;
    };
    return {sample.begin(), std::ranges::find_if(sample, is_too_much)};
  }

  // About the bytes that it needs beside a sample of so many numbers: usually an example for each, up to a
  // cap.
  virtual std::uint64_t learning_bytes(std::uint64_t numbers) const {
    constexpr std::uint64_t kMostExamples = std::uint64_t{1} << 18;
    constexpr std::uint64_t kBytesForExample = 128;
    return std::min(numbers, kMostExamples) * kBytesForExample;
  }

  // What it has learnt. A model file holds this once.
  virtual void fields(Fields& field) = 0;
};

}  // namespace fleetcast
