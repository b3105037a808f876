#include "host/models/combining/combination.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <map>

#include "host/analysis/features.hpp"
#include "host/models/combining/calibration.hpp"
#include "host/models/combining/launch.hpp"
#include "host/models/combining/panel_trials.hpp"
#include "host/models/support/footprint.hpp"

namespace fleetcast::combining {
namespace {

// Each level multiplies the fits by about four.
constexpr int kDeepestCombination = 4;

// What a series' backtest comes to.
struct Finding {
  int kind = 0;
  bool is_demand = false;
  std::int64_t windows = 0;
  std::vector<double> weights;
  std::vector<double> ratios = {1, 1};  // Calibration::own_ratio, of steps and of totals
};

struct Memory final : State {
  explicit Memory(const Roster& own) : roster(&own) {}

  void fields(Fields& field) override {
    field("launch", launch);
    field("kind", finding.kind);
    field("is_demand", finding.is_demand);
    field("windows", finding.windows);
    field("weights", finding.weights);
    field("ratios", finding.ratios);
    roster->team().fields(field, team);

    const auto is_usable = [](double value) { return value >= 0 && std::isfinite(value); };
    field.require(launch >= 0 && launch <= Extent::kMostSteps, "launch");
    field.require(
        finding.weights.size() == team.states.size() && std::ranges::all_of(finding.weights, is_usable),
        "weights");
    field.require(finding.ratios.size() == 2 && std::ranges::all_of(finding.ratios, is_usable), "ratios");
  }

  const Roster* roster;
  std::int64_t launch = 0;
  Finding finding;
  TeamState team;
};

// Tells a series of the first pass from any other with its id.
std::size_t fingerprint_of(const History& history) {
  auto print = static_cast<std::size_t>(history.timeline.start);
  const auto add = [&print](auto values) {
    const std::string_view bytes(reinterpret_cast<const char*>(values.data()), values.size_bytes());
    print = print * 31 + std::hash<std::string_view>{}(bytes);
  };
  add(history.values);
  add(history.filled);
  add(history.seasons);
  std::ranges::for_each(history.factors, add);
  return print;
}

// Of each row of so many steps.
void keep_from_falling(std::span<double> rows, std::size_t steps) {
  for (std::size_t at = 0; at < rows.size(); ++at) {
    rows[at] = at % steps == 0 ? rows[at] : std::max(rows[at], rows[at - 1]);
  }
}

class Combination final : public Learner, public Bulky {
 public:
  Combination(Recipe recipe, const Setup& setup)
      : rule_(std::move(recipe.rule)),
        roster_(recipe, setup),
        horizon_(setup.horizon),
        intervals_(setup.intervals),
        keeps_sign_(recipe.keeps_sign),
        skips_launch_(recipe.skips_launch),
        are_optional_(recipe.are_optional),
        most_trials_(recipe.most_trials) {}

  bool needs_lesson() const override { return rule_->learns() || roster_.has_learners(); }

  std::size_t sample_numbers() const override {
    std::size_t most = needs_lesson() || intervals_ ? kUsualSample : 0;
    for (const Part& part : roster_.parts()) {
      most = std::max(most, part.learner() != nullptr ? part.learner()->sample_numbers() : 0);
    }
    return most;
  }

  std::uint64_t learning_bytes(std::uint64_t numbers) const override {
    const std::uint64_t values = std::min<std::uint64_t>(numbers, kMostTrialValues);
    std::uint64_t most = rule_->learns() || intervals_ ? roster_.bytes_of_trials(most_trials_, values) : 0;
    most += intervals_ ? 2 * Calibration::learning_bytes(values) : 0;
    for (const Part& part : roster_.parts()) {
      most = std::max(most, part.learner() != nullptr ? part.learner()->learning_bytes(numbers) : 0);
    }
    return most;
  }

  void learn(std::span<const History> whole, const Pass& pass) override {
    if (!needs_lesson() && !intervals_) {
      return;
    }
    std::vector<History> sample(whole.size());
    std::vector<Choice> choices(whole.size());
    tbb::parallel_for(std::size_t{0}, whole.size(), [&](std::size_t i) {
      sample[i] = since(whole[i], launch_in(whole[i]));
      choices[i] = rule_->choose(sample[i]);
    });
    if (needs_lesson()) {
      roster_.plan(sample);
    }
    roster_.teach(sample, choices, rule_->learns() || backtests(), pass.part(0, 2));
    if (!rule_->learns() && !intervals_) {
      return;
    }

    std::vector<Trial> trials = panel_trials(roster_, *rule_, sample, choices, most_trials_, pass.part(1, 2));
    rule_->learn(trials);
    if (intervals_) {
      calibrate(trials);
    }
    remember(std::span(sample).first(trials.size()), trials);
  }

  void fields(Fields& field) override {
    field("roster", roster_);
    field("rule", *rule_);
    for (Calibration& calibration : calibrations_) {
      field("calibration", calibration);
    }
  }

  std::vector<Fit> fit(std::span<const History> whole) const override {
    std::vector<std::size_t> launches(whole.size());
    std::vector<History> batch(whole.size());
    std::vector<Choice> choices(whole.size());
    for (std::size_t i = 0; i < whole.size(); ++i) {
      launches[i] = launch_in(whole[i]);
      batch[i] = since(whole[i], launches[i]);
      choices[i] = rule_->choose(batch[i]);
    }
    std::vector<MemberSet> wanted(batch.size());
    std::ranges::transform(choices, wanted.begin(), &Choice::members);
    std::vector<TeamState> states = roster_.team().fit(batch, wanted);
    std::vector<Finding> findings = findings_of(batch, choices);

    std::vector<Fit> fits(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (states[i].fitted() == 0) {
        fits[i].refusal = fmt::format("{}", fmt::join(states[i].refusals, "; "));
        continue;
      }
      auto memory = std::make_unique<Memory>(roster_);
      memory->launch = static_cast<std::int64_t>(launches[i]);
      memory->finding = std::move(findings[i]);
      memory->finding.weights = shares_among(memory->finding.weights, states[i].fitted());
      memory->team = std::move(states[i]);
      fits[i].state = std::move(memory);
    }
    return fits;
  }

  void update(std::span<State* const> states, std::span<const History> added) const override {
    std::vector<TeamState*> teams(states.size());
    std::vector<History> histories(added.begin(), added.end());
    for (std::size_t i = 0; i < states.size(); ++i) {
      auto& memory = static_cast<Memory&>(*states[i]);
      teams[i] = &memory.team;
      histories[i].timeline.start = added[i].timeline.time_at(memory.launch);
    }
    roster_.team().update(teams, histories);
  }

  std::vector<Prediction> predict(std::span<const Request> batch) const override {
    std::vector<const TeamState*> teams(batch.size());
    std::ranges::transform(batch, teams.begin(), [](const Request& request) {
      return &static_cast<const Memory&>(*request.state).team;
    });
    const std::vector<Outlook> outlooks = roster_.team().predict(teams, batch);

    std::vector<Prediction> predictions(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      predictions[i] = prediction_of(static_cast<const Memory&>(*batch[i].state), outlooks[i], batch[i]);
    }
    return predictions;
  }

  Facts describe(const State& state) const override {
    const auto& memory = static_cast<const Memory&>(state);
    std::vector<std::string> members;
    std::vector<double> weights;
    for (std::size_t m = 0; m < memory.team.states.size(); ++m) {
      if (memory.team.states[m]) {
        members.push_back(roster_.parts()[m].label());
        weights.push_back(memory.finding.weights[m]);
      }
    }
    Facts facts = {{"members", members},
                   {"weights", weights},
                   {"refusals", memory.team.refusals},
                   {"windows", memory.finding.windows}};
    rule_->describe(memory.finding.kind, facts);
    if (const double share = rule_->median_share(memory.finding.kind, memory.team.fitted()); share > 0) {
      facts.push_back({"median_share", share});
    }
    if (skips_launch_) {
      facts.push_back({"launch", memory.launch});
    }
    return facts;
  }

  std::uint64_t workspace(std::int64_t series, std::int64_t length) const override {
    std::vector<std::uint64_t> workspaces;
    for (const Part& part : roster_.parts()) {
      workspaces.push_back(part.model().workspace(part.takes_groups() ? series : 1, length));
    }
    return joint_workspace(workspaces, length);
  }

  // Of optional members, a series takes about half.
  std::uint64_t bytes_of_series(std::int64_t length) const override {
    std::uint64_t bytes = 0;
    for (const Part& part : roster_.parts()) {
      bytes += bytes_of_member(part.model(), length);
    }
    return (are_optional_ ? bytes / 2 : bytes) + (backtests() ? roster_.bytes_of_trials(1, length) : 0);
  }

  std::unique_ptr<State> blank_state() const override { return std::make_unique<Memory>(roster_); }

 private:
  bool backtests() const { return rule_->reads_trial() || intervals_; }
  std::size_t launch_in(const History& history) const {
    return skips_launch_ ? launch_of(history.values, history.season()) : 0;
  }

  const Calibration& calibration_for(bool is_demand, bool of_totals) const {
    return calibrations_[(is_demand ? 2 : 0) + (of_totals ? 1 : 0)];
  }

  Blend blend_of(int kind, std::span<const double> weights, const Outlook& outlook, const Pace& pace) const {
    Blend blend{&outlook, &pace, shares_among(weights, outlook.present()), {}};
    blend.mean = blended(outlook, blend.weights, rule_->median_share(kind, outlook.present()));
    return blend;
  }

  Scored scored(const Trial& trial) const {
    Scored found{&trial, {}};
    for (const Window& window : trial.windows) {
      const Evidence evidence{trial, window.inputs, window.outlook.present(), roster_.parts().size(),
                              &window};
      found.blends.push_back(
          blend_of(trial.choice.kind, rule_->weigh(evidence), window.outlook, window.pace));
    }
    return found;
  }

  void calibrate(std::span<const Trial> trials) {
    std::vector<Scored> all(trials.size());
    tbb::parallel_for(std::size_t{0}, trials.size(), [&](std::size_t i) { all[i] = scored(trials[i]); });
    tbb::parallel_for(std::size_t{0}, calibrations_.size(), [&](std::size_t c) {
      std::vector<const Scored*> own;
      for (const Scored& one : all) {
        if (one.trial->is_demand == (c >= 2)) {
          own.push_back(&one);
        }
      }
      calibrations_[c].learn(own, horizon_);
    });
  }

  Finding finding_of(const History& history, Trial trial) const {
    trial.number = -1;
    Finding finding{
        trial.choice.kind, trial.is_demand, rule_->reads_trial() ? std::ssize(trial.windows) : 0, {}};
    const std::size_t count = roster_.parts().size();
    const MemberSet members = trial.choice.members & ((MemberSet{1} << count) - 1);
    finding.weights = rule_->weigh({trial, rule_->inputs_of(history), members, count});
    if (intervals_) {
      const Scored own = scored(trial);
      finding.ratios = {calibration_for(trial.is_demand, false).own_ratio(own),
                        calibration_for(trial.is_demand, true).own_ratio(own)};
    }
    return finding;
  }

  // Spares the series of the first pass a second backtest. It may have split groups, which a fit does not.
  void remember(std::span<const History> sample, std::span<Trial> trials) {
    if (std::ranges::any_of(roster_.parts(), &Part::takes_groups)) {
      return;
    }
    std::vector<Finding> findings(sample.size());
    tbb::parallel_for(std::size_t{0}, sample.size(),
                      [&](std::size_t i) { findings[i] = finding_of(sample[i], std::move(trials[i])); });
    for (std::size_t i = 0; i < sample.size(); ++i) {
      known_.emplace(std::pair(std::string(sample[i].id), fingerprint_of(sample[i])), std::move(findings[i]));
    }
  }

  std::vector<Finding> findings_of(std::span<const History> batch, std::span<const Choice> choices) const {
    std::vector<Finding> findings(batch.size());
    std::vector<std::size_t> open;
    std::vector<History> histories;
    std::vector<Choice> chosen;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (const auto known = known_.find({std::string(batch[i].id), fingerprint_of(batch[i])});
          known != known_.end()) {
        findings[i] = known->second;
      } else if (!backtests()) {
        findings[i] = finding_of(batch[i], {choices[i], is_demand(batch[i].values), {}});
      } else {
        open.push_back(i);
        histories.push_back(batch[i]);
        chosen.push_back(choices[i]);
      }
    }

    std::vector<Trial> trials = roster_.trials(*rule_, histories, chosen);
    for (std::size_t o = 0; o < open.size(); ++o) {
      findings[open[o]] = finding_of(histories[o], std::move(trials[o]));
    }
    return findings;
  }

  Prediction prediction_of(const Memory& memory, const Outlook& outlook, const Request& request) const {
    Prediction prediction;
    if (outlook.present() == 0) {
      prediction.failure = fmt::format("no member has a forecast: {}", fmt::join(outlook.failures, "; "));
      return prediction;
    }
    if (request.describe && !outlook.failures.empty()) {
      prediction.facts.push_back({"failures", outlook.failures});
    }

    Blend blend = blend_of(memory.finding.kind, memory.finding.weights, outlook, memory.team.pace);
    const bool is_bounded = keeps_sign_ && memory.team.extent.least >= 0;
    const auto bound = [is_bounded](double& value) { value = is_bounded && value <= 0 ? 0 : value; };
    std::ranges::for_each(blend.mean, bound);
    if (!request.probabilities.empty()) {
      const bool of_totals = request.totals_from >= 0;
      prediction.quantiles = calibration_for(memory.finding.is_demand, of_totals)
                                 .quantiles(blend, memory.finding.ratios[of_totals ? 1 : 0],
                                            request.probabilities, std::max(request.totals_from, 0));
      std::ranges::for_each(prediction.quantiles, bound);
      if (of_totals && is_bounded) {
        keep_from_falling(prediction.quantiles, blend.mean.size());
      }
    }
    prediction.mean = std::move(blend.mean);
    return prediction;
  }

  std::unique_ptr<Rule> rule_;
  Roster roster_;
  int horizon_;
  bool intervals_;
  bool keeps_sign_;
  bool skips_launch_;
  bool are_optional_;
  std::size_t most_trials_;
  std::array<Calibration, 4> calibrations_ = {{{false, false}, {false, true}, {true, false}, {true, true}}};
  std::map<std::pair<std::string, std::size_t>, Finding> known_;  // by id and fingerprint; never stored
};

int depth_of(const Arguments& arguments) {
  int deepest = 0;
  for (const Arguments& member : arguments.inner()) {
    deepest = std::max(deepest, depth_of(member));
  }
  return deepest + (arguments.declaration().intervals == Intervals::calibrated ? 1 : 0);
}

}  // namespace

std::unique_ptr<Model> make_combination(Recipe recipe, const Setup& setup) {
  return std::make_unique<Combination>(std::move(recipe), setup);
}

Recipe recipe_of(const Arguments& arguments, std::unique_ptr<Rule> rule) {
  if (depth_of(arguments) > kDeepestCombination) {
    arguments.refuse(fmt::format("combinations may be nested {} deep; list more members side by side",
                                 kDeepestCombination));
  }
  return {arguments.members("models"), std::move(rule), arguments.integer("windows")};
}

Declaration declare_combination(Declaration own, int least_members) {
  own.parameters.insert(own.parameters.begin(), members_parameter("[ets,theta,arima]", least_members));
  own.parameters.push_back({"windows",
                            ParameterType::integer,
                            "auto",
                            "The most backtest windows for a series. They start half a horizon apart.",
                            1,
                            kMostWindows,
                            {"auto"}});
  own.intervals = Intervals::calibrated;
  own.fallback = "ses";
  own.needs_variation = true;
  return own;
}

}  // namespace fleetcast::combining
