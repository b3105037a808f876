// `analyze granger`: tests the pairs of each group of series, and writes a row for each and the graph of
// links.

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "fleetcast/error.hpp"
#include "host/engine/jobs/granger_rows.hpp"
#include "host/engine/jobs/warping.hpp"
#include "host/engine/jobs/whole_panel.hpp"
#include "host/io/cell.hpp"

namespace fleetcast {
namespace {

using causality::Channel;

void check_options(const causality::Options& options) {
  const causality::Test usual;
  if (options.test.order &&
      (options.test.most_order != usual.most_order || options.test.criterion != usual.criterion)) {
    throw InputError(
        "--order fixes the order, so there is nothing for --criterion or --max-order to choose; give one or "
        "the "
        "other");
  }
}

// For each series, whether the option names it. It names all if it is left out.
std::vector<bool> named_by(std::string_view option, std::span<const std::string> names,
                           const io::IdTable& ids, const io::TableFacts& facts) {
  std::vector<bool> named(facts.series, names.empty());
  for (const std::string& name : names) {
    named[number_of_series(ids, facts, option, name)] = true;
  }
  return named;
}

class Plan {
 public:
  Plan(const causality::Options& options, const io::Table& table, const io::IdTable& ids)
      : is_target_(named_by("--targets", options.targets, ids, table.facts())),
        is_cause_(named_by("--causes", options.causes, ids, table.facts())) {
    std::map<std::string, std::size_t> places;
    for (std::uint32_t number = 0; number < table.facts().series; ++number) {
      const std::string label =
          options.group.empty() ? std::string(kWholePanel) : table.statics_of(number).front();
      if (label.empty()) {
        ++without_group;
      } else if (options.test.conditional || is_target_[number] || is_cause_[number]) {
        const auto [place, is_new] = places.try_emplace(label, groups.size());
        if (is_new) {
          groups.push_back({label});
        }
        add(groups[place->second], number);
      }
    }
  }

  void add(GrangerGroup& group, std::uint32_t number) const {
    if (is_target_[number]) {
      group.targets.push_back(group.numbers.size());
    }
    if (is_cause_[number]) {
      group.causes.push_back(group.numbers.size());
    }
    group.numbers.push_back(number);
  }

  std::int64_t pairs_in(const GrangerGroup& group) const {
    return std::ssize(group.targets) * std::ssize(group.causes) -
           std::ranges::count_if(
               group.numbers, [&](std::uint32_t number) { return is_target_[number] && is_cause_[number]; });
  }

  std::vector<GrangerGroup> groups;
  std::int64_t without_group = 0;

 private:
  std::vector<bool> is_target_;
  std::vector<bool> is_cause_;
};

// Before any series is laid out.
void check_size(const Run& run, const Plan& plan, const io::TableFacts& facts) {
  const causality::Options& options = run.job().granger;
  std::int64_t pairs = 0;
  std::uint64_t series = 0;
  std::uint64_t most_bytes = 0;
  for (const GrangerGroup& group : plan.groups) {
    pairs += plan.pairs_in(group);
    series += group.numbers.size();
    most_bytes =
        std::max(most_bytes, causality::test_bytes(std::ssize(group.numbers), plan.pairs_in(group),
                                                   static_cast<std::int64_t>(facts.longest), options.test));
  }
  if (pairs == 0) {
    throw InputError(fmt::format("{}: there is no pair to test; a cause and a target are two series{}",
                                 facts.name, options.group.empty() ? "" : " of one group"));
  }
  if (pairs > options.most_pairs) {
    throw InputError(
        fmt::format("{}: {} series make {} pairs of a cause and a target, and the limit is {}; test within "
                    "groups with --group "
                    "COLUMN, name fewer with --targets or --causes, or raise the limit with --max-pairs {}",
                    facts.name, series, pairs, options.most_pairs, pairs));
  }
  const std::uint64_t values = std::min(series * facts.longest, std::max(facts.rows, facts.longest));
  check_held(run, most_bytes + values * sizeof(double) + facts.series * sizeof(Channel),
             fmt::format("{} series and their {} pairs", series, pairs),
             "narrow the test with --group or --targets");
}

// Gives each group its channels, and leaves out the series that are skipped.
void read_channels(Run& run, io::Table& table, Plan& plan) {
  std::vector<bool> is_needed(table.facts().series);
  for (const GrangerGroup& group : plan.groups) {
    std::ranges::for_each(group.numbers, [&](std::uint32_t number) { is_needed[number] = true; });
  }
  std::vector<std::optional<Channel>> channels(is_needed.size());
  visit_series(run, table, [&](std::uint32_t number, const Series& series) {
    if (is_needed[number]) {
      channels[number].emplace(Filled(Stretch::of(series)).history(), run.job().granger.differences,
                               causality::kMostDifferences);
    }
  });

  for (GrangerGroup& group : plan.groups) {
    GrangerGroup usable{group.label};
    for (const std::uint32_t number : group.numbers) {
      if (channels[number]) {
        plan.add(usable, number);
        usable.channels.push_back(std::move(*channels[number]));
      }
    }
    causality::align(usable.channels);
    group = std::move(usable);
  }
}

void check_conditional(const causality::Options& options, const GrangerGroup& group) {
  const std::string refusal =
      causality::ConditionalSize(group.channels, options.test.order.value_or(1)).refusal();
  if (!refusal.empty()) {
    throw InputError(fmt::format(
        "--conditional: {}{}; test within smaller groups with --group COLUMN, {}or leave out --conditional",
        options.group.empty() ? "" : fmt::format("in group {}, ", io::shown(group.label)), refusal,
        options.test.order > 1 ? "give a lower --order, " : ""));
  }
}

void analyse(Run& run) {
  const causality::Options& options = run.job().granger;
  io::IdTable ids;
  io::ReadOptions reading = run.read_options(1);
  if (!options.group.empty()) {
    reading.statics = {options.group};
  }
  io::Table table(run.job().input, reading, ids);

  Plan plan(options, table, ids);
  check_size(run, plan, table.facts());
  read_channels(run, table, plan);
  for (const GrangerGroup& group : plan.groups) {
    if (options.test.conditional && plan.pairs_in(group) > 0) {
      check_conditional(options, group);
    }
  }

  GrangerRows rows(run, ids);
  for (const GrangerGroup& group : plan.groups) {
    if (plan.pairs_in(group) > 0) {
      rows.write(group, causality::test_links({group.channels, group.targets, group.causes}, options.test,
                                              run.context().simd));
    }
    if (const Progress& progress = run.job().progress) {
      progress("testing", &group - plan.groups.data() + 1, plan.groups.size());
    }
  }
  rows.finish();
  if (plan.without_group > 0) {
    run.summary().notes.push_back(fmt::format("{} series have no value in {}, and were left out",
                                              plan.without_group, io::shown(options.group)));
  }
}

}  // namespace

Summary run_granger(const Job& given) {
  check_options(given.granger);
  Job job = given;
  job.resources.device = DeviceChoice::cpu;
  return Run::of(job, analyse);
}

}  // namespace fleetcast
