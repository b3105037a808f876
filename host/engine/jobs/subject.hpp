// The series of a chunk on their way through a job, the bad ones among them, so that all are reported in
// order.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "host/engine/jobs/aggregates.hpp"
#include "host/engine/jobs/origin.hpp"
#include "host/engine/jobs/run.hpp"

namespace fleetcast {

class Future;

struct Subject {
  Series series;  // for its id, gaps and fault, at least
  FittedSeries fitted = {};
  Series future = {};
  std::int64_t waited = 0;  // the gaps that were added to reach the common origin
};

// The main table of a job that fits, and the engine for it. A hierarchy's aggregates come before its series.
struct Input {
  Input(Run& run, Purpose purpose, int tables = 1);

  struct Item {
    io::StoredSeries rows;
    std::optional<io::StoredSeries> future;
    std::uint64_t cost;
    std::optional<std::size_t> aggregate = {};  // in place of rows
  };

  // Makes the aggregates, if there is a hierarchy. A series without its `future` factors is in none of them.
  void sum_up(Run& run, Future* future = nullptr);

  // `output_cost` is the count of numbers that each series writes.
  Workload workload(std::uint64_t output_cost) const;
  std::optional<Item> next(std::uint64_t output_cost);
  void rewind();

  // A second pass, once a hierarchy's forecasts are reconciled. `visit` is called from many threads at once.
  void revisit(Run& run, std::uint64_t output_cost, const std::function<void(const Item&, Yield&)>& visit);

  Subject lay_out(const Item& item) const;
  std::vector<Subject> lay_out(std::span<const Item> items) const;

  // The first pass, if any model needs one, on all but the last `withheld` steps of each series. It is pass
  // `pass` of `passes` for the progress bar, and leaves the table rewound.
  Lessons learn(Run& run, std::int64_t withheld = 0, int pass = 0, int passes = 1);

  Settings settings;  // the job's, with its holidays and the labels that reading found
  io::IdTable ids;
  io::ReadOptions options;  // once the table is read, for those that are joined to it
  io::Table table;
  CommonOrigin origin;
  const Engine& engine;
  Groups groups;
  Lessons trained;  // those of Job::trained, which learn() then gives without a pass
  std::optional<Aggregates> aggregates;
  std::size_t aggregates_taken = 0;

 private:
  Lessons first_pass(Run& run, std::int64_t withheld, const Pass& pass);
};

// Fits the subjects that have no fault.
void fit_subjects(const Engine& engine, std::span<Subject> subjects, const Yield& yield,
                  const Lessons& lessons = {});

// Counts a subject that is not predicted, and writes its details. Returns its verdicts; none if it failed.
// Unless it `describes`, they are good for counting alone.
std::vector<Verdict> report_fit(const Engine& engine, const Subject& subject, Yield& yield,
                                bool describes = true);

}  // namespace fleetcast
