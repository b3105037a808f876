// `auto`: a pool of models for each kind of series, with weights learnt across the panel and corrected by
// each series' own backtest. docs/auto.md has the pools.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "host/analysis/features.hpp"
#include "host/core/extent.hpp"
#include "host/models/combining/combination.hpp"
#include "host/models/combining/gate.hpp"

namespace fleetcast {
namespace combining {
namespace {

// Model files store these numbers.
enum Kind : std::uint8_t { kShort, kPlain, kSeasonal, kMultiSeasonal, kIntermittent, kKinds };
constexpr std::array<std::string_view, kKinds> kKindNames = {"short", "plain", "seasonal", "multi-seasonal",
                                                             "intermittent"};

enum class Effort : std::uint8_t { fast, balanced, best };

// What else a member asks of a series.
enum class Need : std::uint8_t { nothing, factors, short_season, long_season, long_history };

struct Entry {
  std::string_view spec;
  Effort effort;           // the least that includes it
  std::string_view kinds;  // a letter for each kind that wants it, by kKindLetters
  Need need = Need::nothing;
};
constexpr std::string_view kKindLetters = "spSMi";

// A stored `auto` names its members by their places among those of its effort. To change the pools, keep
// this table for such files, and store a version beside it.
constexpr std::array kPools = {
    Entry{"naive", Effort::fast, "s"},
    Entry{"ses", Effort::fast, "s"},
    Entry{"theta", Effort::fast, "spS"},
    Entry{"pooled", Effort::fast, "spSMi"},
    Entry{"ets(trend=damped)", Effort::fast, "pS"},
    Entry{"log(theta)", Effort::fast, "pS"},
    Entry{"mstl(model=theta)", Effort::fast, "SM"},
    Entry{"period_ar", Effort::fast, "M"},
    Entry{"imapa", Effort::fast, "i"},
    Entry{"regression", Effort::fast, "pSMi", Need::factors},
    Entry{"ets", Effort::balanced, "pSi"},
    Entry{"arima", Effort::balanced, "pS", Need::short_season},
    Entry{"mstl(model=arima)", Effort::balanced, "pSM", Need::long_season},
    Entry{"regression(factors=[])", Effort::balanced, "pSM", Need::long_history},
    Entry{"log(period_ar)", Effort::balanced, "M"},
    Entry{"mstl", Effort::balanced, "M"},
    Entry{"dtw", Effort::balanced, "M"},
    Entry{"ses(alpha=0.1)", Effort::balanced, "i"},
    Entry{"mlp(scope=global)", Effort::best, "spSMi"},
    Entry{"gbm(scope=global)", Effort::best, "pSMi"},
};

// Seasonal ARIMA's work grows with about the square of the season.
constexpr int kLongestForArima = 12;
constexpr std::size_t kLongHistory = 200;

constexpr std::size_t kLongestShort = 7;

// In fewer cycles, a few sales can make a season look strong.
constexpr double kStrongSeason = 0.6;
constexpr std::size_t kLeastCycles = 10;

// A season this long, with so many cycles, is treated as if there were several.
constexpr int kLongSeason = 24;
constexpr std::size_t kManyCycles = 21;

// A member's weight falls with a power of its own loss, which grows with the root of the windows.
constexpr double kPowerForWindows = 0.7;
constexpr double kLargestPower = 3;

// Of the members' mean loss, added to each: a lucky zero proves little.
constexpr double kLeastLoss = 0.1;

// The global members of `best` learn little from a small panel of short series, and so do the weights. There
// the members' median has this share, which falls in a panel of more series than these.
constexpr double kMedianShare = 0.5;
constexpr std::int64_t kSmallPanel = 2000;

constexpr std::size_t kTrialsWhenFast = 1024;

// Zeros that come with the season, as those of solar power or ice cream do, are no sign of intermittent
// demand.
bool has_seasonal_zeros(const History& history) {
  return zeros_follow_season(history.values, history.season()) ||
         (history.values.size() / history.season() >= kLeastCycles &&
          features_of(history.values, history.season()).season_strength >= kStrongSeason);
}

// A series that has only run down to zero, or has missed one step, does not come and go.
bool has_pauses(std::span<const double> values) {
  const auto last_sale =
      std::find_if(values.rbegin(), values.rend(), [](double value) { return value != 0; });
  return std::count(last_sale, values.rend(), 0.0) >= 2;
}

Kind kind_of(const History& history) {
  const std::size_t length = history.values.size();
  const std::size_t cycles = length / history.season();
  if (length <= kLongestShort || !lack_of_variation(history.values).empty()) {
    return kShort;
  }
  if (is_demand(history.values) && has_pauses(history.values) && !has_seasonal_zeros(history)) {
    return kIntermittent;
  }
  if (history.season() == 1 || cycles < 2) {
    return kPlain;
  }
  const bool has_several =
      history.seasons.size() > 1 && std::cmp_greater_equal(length, 2 * history.seasons[1]);
  return cycles >= kManyCycles && (has_several || history.season() >= kLongSeason) ? kMultiSeasonal
                                                                                   : kSeasonal;
}

class Automatic final : public Rule {
 public:
  Automatic(std::vector<Entry> entries, Effort effort, bool has_factors)
      : entries_(std::move(entries)), effort_(effort), has_factors_(has_factors) {}

  bool learns() const override { return true; }
  bool reads_trial() const override { return effort_ != Effort::fast; }

  Choice choose(const History& history) const override {
    Choice choice{kind_of(history), 0};
    for (std::size_t m = 0; m < entries_.size(); ++m) {
      const Entry& entry = entries_[m];
      if (entry.kinds.find(kKindLetters[choice.kind]) != std::string_view::npos &&
          meets(history, entry.need)) {
        choice.members |= MemberSet{1} << m;
      }
    }
    return choice;
  }

  std::vector<double> inputs_of(const History& history) const override { return scale_free_inputs(history); }

  void learn(std::span<const Trial> trials) override {
    std::array<std::vector<const Trial*>, kKinds> by_kind;
    for (const Trial& trial : trials) {
      by_kind[trial.choice.kind].push_back(&trial);
    }
    std::ranges::transform(by_kind, gates_.begin(),
                           [&](const auto& own) { return Gate(own, entries_.size()); });
    median_share_ = effort_ == Effort::best ? kMedianShare : 0;
  }

  std::vector<double> weigh(const Evidence& evidence) const override {
    std::vector<double> weights = gates_[evidence.trial.choice.kind].weigh(evidence);
    if (!reads_trial()) {
      return weights;
    }

    // A member without a record counts as an average one.
    const Record record(evidence);
    const std::vector<double> losses = record.losses(evidence.trial.is_demand);
    double usual = 0;
    for (const double loss : losses) {
      usual += loss / static_cast<double>(losses.size());
    }
    const double power =
        std::min(kPowerForWindows * std::sqrt(static_cast<double>(record.windows)), kLargestPower);
    for (std::size_t r = 0; std::isnormal(usual) && r < losses.size(); ++r) {
      weights[record.members[r]] *= std::pow((1 + kLeastLoss) / (losses[r] / usual + kLeastLoss), power);
    }
    return weights;
  }

  // A regression is in the pool only of a series that is long or has factors, which most members cannot use.
  double median_share(int kind, MemberSet present) const override {
    if (median_share_ == 0 || (kind != kPlain && kind != kSeasonal)) {
      return 0;
    }
    for (std::size_t m = 0; m < entries_.size(); ++m) {
      if (contains(present, m) &&
          (entries_[m].need == Need::factors || entries_[m].need == Need::long_history)) {
        return 0;
      }
    }
    return median_share_ * kSmallPanel / static_cast<double>(std::max(gates_[kind].series(), kSmallPanel));
  }

  void describe(int kind, Facts& facts) const override {
    const std::size_t known = std::clamp(kind, 0, kKinds - 1);
    facts.push_back({"kind", std::string(kKindNames[known])});
    facts.push_back({"series", gates_[known].series()});
  }

  void fields(Fields& field) override {
    for (Gate& gate : gates_) {
      field("gate", gate);
    }
    if (field.is_reading() || median_share_ > 0) {
      field("median_share", median_share_);
      field.require(median_share_ >= 0 && median_share_ <= 1, "median_share");
    }
  }

 private:
  bool meets(const History& history, Need need) const {
    switch (need) {
      case Need::factors:
        return has_factors_;
      case Need::short_season:
        return history.season() <= kLongestForArima;
      case Need::long_season:
        return history.season() > kLongestForArima;
      case Need::long_history:
        return history.values.size() >= kLongHistory;
      default:
        return true;
    }
  }

  std::vector<Entry> entries_;
  Effort effort_;
  bool has_factors_;
  std::array<Gate, kKinds> gates_;
  double median_share_ = 0;
};

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  const std::string& word = arguments.word("effort");
  const Effort effort = word == "fast" ? Effort::fast : word == "best" ? Effort::best : Effort::balanced;

  // Its members take its factors as all there are, and learn from series cut at their launch.
  Setup own = setup;
  own.edition += " auto " + arguments.canonical();
  own.for_all.clear();
  for (const std::size_t factor : arguments.factors_with_text("factors", setup)) {
    own.for_all.push_back(setup.factors[factor]);
  }

  Recipe recipe{
      .members = {}, .rule = nullptr, .keeps_sign = true, .skips_launch = true, .are_optional = true};
  std::vector<Entry> entries;
  for (const Entry& entry : kPools) {
    if (entry.effort <= effort) {
      entries.push_back(entry);
      recipe.members.push_back(parse_spec(entry.spec));
    }
  }
  recipe.rule = std::make_unique<Automatic>(std::move(entries), effort,
                                            !own.for_all.empty() || !setup.holidays.empty());
  recipe.most_trials = effort == Effort::fast ? kTrialsWhenFast : recipe.most_trials;
  return make_combination(std::move(recipe), own);
}

}  // namespace
}  // namespace combining

Declaration declare_auto() {
  return {
      .name = "auto",
      .summary =
          "Backtests the models that suit each series, and combines them with weights learnt across the "
          "panel.",
      .parameters =
          {{"effort",
            ParameterType::word,
            "balanced",
            "fast has fewer members, and backtests only a sample; best adds the global network and trees.",
            0,
            0,
            {"fast", "balanced", "best"}},
           {"factors", ParameterType::factors, "all", "The factors to use, numbers or text."}},
      .intervals = Intervals::calibrated,
      .fallback = "ses",
      .needs_variation = true,
      .make = combining::make};
}

}  // namespace fleetcast
