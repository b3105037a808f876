// Fits, updates and predicts a batch of series with every model of a run, and keeps the promises that hold
// for all models: a forecast for every series, no absurd numbers, and nested intervals.
#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/engine/columns.hpp"
#include "host/engine/settings.hpp"
#include "host/engine/track.hpp"
#include "host/models/declaration.hpp"
#include "host/models/learner.hpp"

namespace fleetcast {

// A model that was asked for, or one that stands in for it with default parameters.
struct Member {
  const Declaration* declaration = nullptr;
  std::unique_ptr<Model> model;
  bool stands_in = false;
  bool takes_groups = false;
  const Member* untaught = nullptr;  // for a Learner that has learnt, the engine's own member
  std::string key = {};              // under which its work is shared with other specs; empty for a stand-in
};

// What was learnt across series from one sample: by Lineup::models, and null for a model that is no Learner.
// Empty if none is.
using Lessons = std::vector<std::shared_ptr<const Member>>;

struct FittedModel {
  const Member* member = nullptr;
  std::string reason;  // why the models before it in the chain were passed over
  std::unique_ptr<State> state;
  ErrorWidths widths;
  std::shared_ptr<const Member> lesson = nullptr;  // keeps a `member` that has learnt alive
  TotalWidths totals = {};  // if Settings::cumulative, unless the model asked for has calibrated intervals
};

struct FittedSeries {
  Track track;
  std::vector<FittedModel> models;  // by Lineup::models
};

// A row of --details.
struct Verdict {
  const Member* member = nullptr;
  std::string reason;
  Facts facts;  // if Purpose::explain
  std::vector<int> seasons;
};

// One model's forecast of one series.
struct Forecast {
  Verdict verdict;
  std::vector<double> numbers;  // [column][step]: by Columns::names
  std::size_t horizon = 0;

  std::span<const double> column(std::size_t index) const {
    return std::span(numbers).subspan(index * horizon, horizon);
  }
};

struct Ahead {
  const FittedSeries* series = nullptr;

  // Over the horizon; NaN keeps the last known value. Empty if no future is known.
  std::vector<std::span<const double>> factors;
};

struct Purpose {
  bool explain = false;  // collect facts
  bool store = false;    // the fit will be saved, and may be asked for intervals at any level
  bool refits = false;   // series will be fitted again as they grow
};

// Safe from many threads at once. Batches go on the threads of the current TBB arena.
class Engine {
 public:
  // Throws InputError.
  Engine(const Settings& settings, const Frequency& frequency, const kernels::Context& context,
         Purpose purpose);

  const Lineup& lineup() const { return lineup_; }
  const Setup& setup() const { return setup_; }
  const Columns& columns() const { return columns_; }

  // Whether the intervals of running totals rest on FittedModel::totals for any model.
  bool needs_total_widths() const;

  // Those given, or else those that the history shows.
  std::vector<int> seasons_of(const History& history) const;

  // Whether any model learns across series.
  bool learns() const;

  // The most that any Learner asks for.
  std::size_t sample_numbers() const;
  std::uint64_t learning_bytes(std::uint64_t numbers) const;

  // The first pass, on the sample that PanelSample takes from `panel`.
  Lessons learn(std::span<const Stretch> panel, const Pass& pass = {}) const;

  // The first model that learns across series and that `teacher` lacks.
  std::optional<std::size_t> first_unknown_to(const Engine& teacher) const;

  // In place of a first pass: copies of the lessons of an engine that lacks none. Throws DamagedFields.
  Lessons adopt(const Lessons& theirs) const;

  // Each stretch starts with an observed value, and has the factors of Lineup::factors.
  // `earlier` is empty, or has for each a fit of the start of the same series, or null.
  std::vector<FittedSeries> fit(std::span<const Stretch> batch, const Lessons& lessons,
                                std::span<const FittedSeries* const> earlier = {}) const;

  // For a batch that is the whole panel.
  std::vector<FittedSeries> fit(std::span<const Stretch> panel) const { return fit(panel, learn(panel)); }

  // Each stretch starts at its series' Track::length.
  void update(std::span<FittedSeries* const> batch, std::span<const Stretch> added) const;

  // [series][model]
  std::vector<std::vector<Forecast>> predict(std::span<const Ahead> batch, int horizon) const;

  Verdict verdict_of(const Track& track, const FittedModel& fitted) const;

  // These store, or read back. A series is read with the lessons of its fit. They throw DamagedFields.
  void fields(Fields& field, FittedSeries& series, const Lessons& lessons = {}) const;
  void fields(Fields& field, Lessons& lessons) const;

  // The Model::workspace of all models, fitted in turn.
  std::uint64_t workspace(std::int64_t largest_group, std::int64_t length) const;

  // The time that all threads have spent on each model.
  std::vector<double> seconds() const;

 private:
  struct Pending;
  class Stopwatch;

  std::shared_ptr<const Member> new_learner(std::size_t model) const;
  const Member& member_for(std::size_t model, const Lessons& lessons) const;
  const Member& stand_in(std::string_view name) const;
  const Member& fallback_of(const Member& member, int season) const;
  void fall_back(const Member& member, std::span<const History> batch,
                 std::span<FittedModel* const> results) const;
  std::size_t kept_values(const Track& track) const;
  void fit_chain(const Member& member, std::span<const History> batch,
                 std::span<FittedModel* const> results) const;
  void fit_totals(std::span<const History> batch, std::span<FittedModel* const> results) const;
  void predict_chain(std::span<const Pending> batch, int horizon) const;
  void step_down(const Member& member, std::span<const Pending> batch, std::span<const std::string> failures,
                 int horizon) const;
  void write_numbers(const Pending& pending, const Prediction& prediction, int horizon) const;

  Lineup lineup_;
  Setup setup_;
  Columns columns_;
  bool calibrates_steps_;
  std::size_t kept_for_hierarchy_ = 0;
  bool finds_seasons_ = false;
  bool shares_work_ = false;
  std::vector<Member> asked_;
  std::vector<Member> stand_ins_;
  mutable std::deque<std::atomic<std::int64_t>> nanoseconds_;
};

}  // namespace fleetcast
