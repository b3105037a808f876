// Backtests a combination's members inside each history.
//
// Window k starts k steps of half a horizon before the end. Members are fitted before windows 1, 3, 9 and so
// on, and updated for those between, so that many windows cost few fits. A member that learns across series
// has an edition for each of those fits, which was taught without the values that it is scored on.
#pragma once

#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "host/models/combining/combination.hpp"

namespace fleetcast::combining {

inline constexpr int kMostWindows = 243;

class Roster {
 public:
  // Throws InputError.
  Roster(const Recipe& recipe, Setup setup);

  const std::deque<Part>& parts() const { return parts_; }
  bool has_learners() const;

  // Those that forecast the future.
  const Team& team() const { return teams_.front(); }

  // About the most that the trials of so many series and values hold, with what is learnt from them.
  std::uint64_t bytes_of_trials(std::uint64_t series, std::uint64_t values) const;

  // Suits the number of windows to a panel.
  void plan(std::span<const History> sample);

  // Teaches the learners, each from the series that want it, and with `editions` those of the backtest too.
  void teach(std::span<const History> sample, std::span<const Choice> choices, bool editions,
             const Pass& pass);

  std::vector<Trial> trials(const Rule& rule, std::span<const History> batch,
                            std::span<const Choice> choices) const;

  void fields(Fields& field);

 private:
  std::size_t stages() const;
  int last_window(std::size_t stage) const;
  std::int64_t origin_of(const History& history, int window) const;
  void add_editions();
  const Team& team_at(std::size_t stage) const { return teams_[teams_.size() > 1 ? stage + 1 : 0]; }
  void run_stage(std::size_t stage, const Rule& rule, std::span<const History> batch,
                 std::span<Trial> trials) const;

  std::vector<Spec> specs_;
  Setup setup_;
  bool keeps_sign_;
  bool chooses_windows_;
  int windows_;
  int step_;
  std::deque<Part> parts_;
  std::deque<Part> editions_;  // of each learner, stage by stage
  std::vector<Team> teams_;    // that of parts_, and then one for each stage if there are editions
};

}  // namespace fleetcast::combining
