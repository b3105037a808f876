#include "host/models/combining/trials.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/features.hpp"

namespace fleetcast::combining {
namespace {

// Each fit serves this many times as many windows as the one after it.
constexpr int kGrowth = 3;

// A window leaves at least this share of a series to fit on.
constexpr double kLeastFitted = 0.4;

// A short horizon takes more windows to show as many errors.
constexpr int kWantedErrors = 24;
constexpr int kFewWindows = 3;
constexpr int kPanelWindows = 6;
constexpr int kUsualWindows = 9;
constexpr int kManyWindows = 27;

// With fewer series, they cannot make up for one another's few windows.
constexpr std::size_t kLeastPanel = 16;

int windows_for(int horizon, int least) {
  return std::clamp((kWantedErrors + horizon - 1) / horizon, least, kManyWindows);
}

// The end of what is observed before `end`.
std::int64_t observed_end(const History& history, std::int64_t end) {
  while (end > 0 && history.is_filled(end - 1)) {
    --end;
  }
  return std::max<std::int64_t>(end, 0);
}

Window window_at(const History& history, std::int64_t origin, int horizon) {
  Window window;
  window.origin = origin;
  for (std::int64_t t = origin; t < std::min(origin + horizon, std::ssize(history.values)); ++t) {
    window.actual.push_back(history.is_filled(t) ? std::nan("") : history.values[t]);
  }
  return window;
}

}  // namespace

Roster::Roster(const Recipe& recipe, Setup setup)
    : specs_(recipe.members),
      setup_(std::move(setup)),
      keeps_sign_(recipe.keeps_sign),
      chooses_windows_(!recipe.windows),
      windows_(recipe.windows.value_or(windows_for(setup_.horizon, kUsualWindows))),
      step_((setup_.horizon + 1) / 2) {
  setup_.refits = false;
  std::vector<const Part*> parts(specs_.size());
  std::ranges::transform(specs_, parts.begin(), [&](const Spec& spec) {
    return &parts_.emplace_back(spec, setup_, recipe.are_optional);
  });
  teams_.emplace_back(std::move(parts), keeps_sign_);
}

bool Roster::has_learners() const {
  return std::ranges::any_of(parts_, &Part::learner);
}

// A window holds the forecasts of about half of the members, and the gate copies their errors.
std::uint64_t Roster::bytes_of_trials(std::uint64_t series, std::uint64_t values) const {
  constexpr std::uint64_t kBytesForWindow = 700;
  constexpr std::uint64_t kBytesForMember = 40;
  constexpr std::uint64_t kMostAsked = 8;
  const std::uint64_t forecasts = 2 * std::min<std::uint64_t>(parts_.size(), kMostAsked) + 3;
  const std::uint64_t windows = std::min<std::uint64_t>(values / 2 / step_, series * windows_);
  return windows *
         (kBytesForWindow + parts_.size() * kBytesForMember + forecasts * setup_.horizon * sizeof(double));
}

int Roster::last_window(std::size_t stage) const {
  int last = 1;
  while (stage-- > 0) {
    last *= kGrowth;
  }
  return std::min(last, windows_);
}

std::size_t Roster::stages() const {
  std::size_t count = 1;
  while (last_window(count - 1) < windows_) {
    ++count;
  }
  return count;
}

// 0 if the series has no such window. The latest is cut short rather than lost.
std::int64_t Roster::origin_of(const History& history, int window) const {
  const auto length = std::ssize(history.values);
  const auto least = std::max<std::int64_t>(std::llround(kLeastFitted * static_cast<double>(length)), 2);
  const std::int64_t origin = std::max(length - std::int64_t{window} * step_, window == 1 ? least : 0);
  return origin >= least && origin < length ? observed_end(history, origin) : 0;
}

void Roster::plan(std::span<const History> sample) {
  if (!chooses_windows_ || sample.empty()) {
    return;
  }
  std::vector<std::int64_t> lengths(sample.size());
  std::ranges::transform(sample, lengths.begin(),
                         [](const History& history) { return std::ssize(history.values); });
  const auto middle = lengths.begin() + std::ssize(lengths) / 2;
  std::ranges::nth_element(lengths, middle);

  // The last third of a usual series.
  const int most = sample.size() < kLeastPanel ? kManyWindows : windows_for(setup_.horizon, kPanelWindows);
  windows_ = static_cast<int>(std::clamp<std::int64_t>(*middle / 3 / step_, kFewWindows, most));
}

void Roster::add_editions() {
  for (std::size_t stage = 0; has_learners() && stage < stages(); ++stage) {
    Setup setup = setup_;
    setup.edition += fmt::format(" less {}", last_window(stage) * step_);
    std::vector<const Part*> parts(parts_.size());
    for (std::size_t m = 0; m < parts_.size(); ++m) {
      parts[m] = parts_[m].learner() != nullptr ? &editions_.emplace_back(specs_[m], setup) : &parts_[m];
    }
    teams_.emplace_back(std::move(parts), keeps_sign_);
  }
}

void Roster::teach(std::span<const History> sample, std::span<const Choice> choices, bool editions,
                   const Pass& pass) {
  if (editions) {
    add_editions();
  }
  const std::size_t lessons = std::ranges::count_if(parts_, &Part::learner) + editions_.size();
  std::size_t done = 0;
  auto edition = editions_.begin();
  for (std::size_t team = 0; team < teams_.size(); ++team) {
    const std::int64_t withheld = team == 0 ? 0 : std::int64_t{last_window(team - 1)} * step_;
    for (std::size_t m = 0; m < parts_.size(); ++m) {
      if (parts_[m].learner() == nullptr) {
        continue;
      }
      std::vector<History> own;
      for (std::size_t i = 0; i < sample.size(); ++i) {
        const std::int64_t end = observed_end(sample[i], std::ssize(sample[i].values) - withheld);
        if (end > 0 && contains(choices[i].members, m)) {
          own.push_back(withheld == 0 ? sample[i] : sample[i].slice(0, end));
        }
      }
      (team == 0 ? parts_[m] : *edition++).learn(own, pass.part(done++, lessons));
    }
  }
}

void Roster::run_stage(std::size_t stage, const Rule& rule, std::span<const History> batch,
                       std::span<Trial> trials) const {
  const Team& team = team_at(stage);
  std::vector<TeamState> states(batch.size());
  for (int window = last_window(stage); window > (stage == 0 ? 0 : last_window(stage - 1)); --window) {
    std::vector<std::size_t> going;
    std::vector<std::size_t> starting;
    std::vector<History> starts;
    std::vector<MemberSet> wanted;
    std::vector<TeamState*> continuing;
    std::vector<History> added;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const std::int64_t origin = origin_of(batch[i], window);
      if (origin <= (trials[i].windows.empty() ? 0 : trials[i].windows.back().origin)) {
        continue;
      }
      going.push_back(i);
      trials[i].windows.push_back(window_at(batch[i], origin, setup_.horizon));
      if (states[i].fitted() == 0) {
        starting.push_back(i);
        starts.push_back(batch[i].slice(0, origin));
        wanted.push_back(trials[i].choice.members);
      } else {
        continuing.push_back(&states[i]);
        added.push_back(batch[i].slice(states[i].extent.known, origin));
      }
    }

    team.update(continuing, added);
    std::vector<TeamState> fresh = team.fit(starts, wanted);
    for (std::size_t s = 0; s < starting.size(); ++s) {
      states[starting[s]] = std::move(fresh[s]);
    }

    std::vector<const TeamState*> asked;
    std::vector<Request> requests;
    for (const std::size_t i : going) {
      const Window& own = trials[i].windows.back();
      asked.push_back(&states[i]);
      requests.push_back(
          {nullptr, static_cast<int>(own.actual.size()), batch[i].slice(own.origin, own.end()).factors});
    }
    std::vector<Outlook> outlooks = team.predict(asked, requests);
    for (std::size_t g = 0; g < going.size(); ++g) {
      Window& own = trials[going[g]].windows.back();
      own.outlook = std::move(outlooks[g]);
      own.pace = asked[g]->pace;
      own.inputs = rule.inputs_of(batch[going[g]].slice(0, own.origin));
    }
  }
}

std::vector<Trial> Roster::trials(const Rule& rule, std::span<const History> batch,
                                  std::span<const Choice> choices) const {
  std::vector<Trial> found(batch.size());
  for (std::size_t i = 0; i < batch.size(); ++i) {
    found[i].choice = choices[i];
    found[i].is_demand = is_demand(batch[i].values);
  }
  for (std::size_t stage = stages(); stage-- > 0;) {
    run_stage(stage, rule, batch, found);
  }
  for (Trial& trial : found) {
    std::erase_if(trial.windows, [](const Window& window) {
      return window.outlook.present() == 0 || !std::isnormal(window.pace.scale()) ||
             std::ranges::all_of(window.actual, [](double value) { return std::isnan(value); });
    });
    std::ranges::reverse(trial.windows);
  }
  return found;
}

void Roster::fields(Fields& field) {
  bool has_editions = !editions_.empty();
  field("windows", windows_);
  field("step", step_);
  field("has_editions", has_editions);
  field.require(windows_ >= 1 && windows_ <= kMostWindows && step_ >= 1 && step_ <= 1 << 20, "windows");
  if (field.is_reading() && has_editions) {
    add_editions();
  }
  for (std::deque<Part>* parts : {&parts_, &editions_}) {
    for (Part& part : *parts) {
      part.fields(field);
    }
  }
}

}  // namespace fleetcast::combining
