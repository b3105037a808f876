#include "host/models/features/plan.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <set>

namespace fleetcast::features {
namespace {

// A longer season is drawn with sines and cosines rather than with a column for each position.
constexpr int kLongestIndicated = 60;
constexpr int kUsualHarmonics = 4;
constexpr double kSecondsInYear = 365.25 * kDay;

using Counts = std::map<double, std::int64_t>;

template <class Item>
void append(std::vector<Item>& to, const std::vector<Item>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

// What the automatic choices go by: the median length, and the commonest seasons.
struct Shape {
  std::int64_t length = 0;
  std::vector<int> seasons;  // without 1

  explicit Shape(std::span<const History> sample) {
    std::vector<std::int64_t> lengths;
    lengths.reserve(sample.size());
    std::map<std::vector<int>, int> counts;
    for (const History& history : sample) {
      lengths.push_back(std::ssize(history.values));
      ++counts[{history.seasons.begin(), history.seasons.end()}];
    }
    std::ranges::nth_element(lengths, lengths.begin() + std::ssize(lengths) / 2);
    length = lengths[lengths.size() / 2];
    seasons = std::ranges::max_element(counts, {}, [](const auto& each) { return each.second; })->first;
    std::erase(seasons, 1);
  }

  int season() const { return seasons.empty() ? 1 : seasons.front(); }

  // A lag costs as many rows as it reaches back.
  std::vector<int> affordable(std::set<int> steps) const {
    std::erase_if(steps,
                  [&](int step) { return step > std::clamp<std::int64_t>(length / 3, 1, kLongestReach); });
    return {steps.begin(), steps.end()};
  }
};

std::vector<int> usual_lags(const Shape& shape) {
  std::set<int> lags;
  for (int lag = 1; lag <= std::clamp(shape.season(), 3, 7); ++lag) {
    lags.insert(lag);
  }
  for (const int season : shape.seasons) {
    lags.insert({season - 1, season, season + 1});
    if (shape.length >= 8 * std::int64_t{season}) {
      lags.insert(2 * season);
    }
  }
  return shape.affordable(std::move(lags));
}

std::vector<int> usual_windows(const Shape& shape) {
  const int least = shape.seasons.empty() ? 3 : shape.season();
  std::set<int> windows = {least, 2 * least, 4 * least};
  windows.insert(shape.seasons.begin(), shape.seasons.end());
  return shape.affordable(std::move(windows));
}

// `feature` takes the values from `first` to `last`.
std::vector<Feature> numbered(const Feature& feature, int first, int last, Encoding encoding) {
  if (encoding == Encoding::ranks) {
    return {feature};
  }
  std::vector<Feature> features(last - first + 1, feature);
  for (int level = first; level <= last; ++level) {
    features[level - first].coding = Coding::indicator;
    features[level - first].levels = {static_cast<double>(level)};
  }
  return features;
}

// `feature` takes the codes in `counts`. An empty cell is the case that indicators are compared with.
std::vector<Feature> labelled(Feature feature, const Counts& counts, Encoding encoding) {
  if (encoding == Encoding::ranks) {
    feature.coding = Coding::rank;
    for (const auto& [code, count] : counts) {
      feature.levels.push_back(code);
    }
    return {feature};
  }
  std::vector<std::pair<double, std::int64_t>> commonest(counts.begin(), counts.end());
  std::erase_if(commonest, [](const auto& each) { return each.first == kNoLabel; });
  std::ranges::stable_sort(commonest, std::greater{}, [](const auto& each) { return each.second; });

  std::vector<Feature> features(std::min(commonest.size(), kMostIndicators), feature);
  for (std::size_t i = 0; i < features.size(); ++i) {
    features[i].coding = Coding::indicator;
    features[i].levels = {commonest[i].first};
  }
  return features;
}

std::set<std::string> calendar_words(const Options& options, const Frequency& frequency, const Shape& shape,
                                     Encoding encoding) {
  std::set<std::string> words(options.calendar.begin(), options.calendar.end());
  if (!words.contains("auto")) {
    return words;
  }
  const bool for_trees = encoding == Encoding::ranks;
  const bool within_days = frequency.unit == TimeUnit::second && frequency.multiple < kDay;
  const bool by_days =
      frequency.unit == TimeUnit::business_day || frequency == Frequency{TimeUnit::second, kDay};
  if (for_trees ||
      (shape.season() <= kLongestIndicated && shape.length >= 2 * std::int64_t{shape.season()})) {
    words.insert("position");
  }
  if (within_days || (for_trees && by_days)) {
    words.insert("weekday");
  }
  if (for_trees && by_days) {
    words.insert("day");
  }
  if (for_trees && frequency.unit == TimeUnit::second &&
      shape.length >= 2 * 365 * kDay / frequency.multiple) {
    words.insert("month");
  }
  return words;
}

// The calendar's own name for a position, where it has one.
std::string name_of_position(const Frequency& frequency, int season) {
  const auto is = [&](TimeUnit unit, std::int64_t multiple, int steps) {
    return frequency == Frequency{unit, multiple} && season == steps;
  };
  return is(TimeUnit::second, kHour, 24)                                     ? "hour"
         : is(TimeUnit::second, kDay, 7) || is(TimeUnit::business_day, 1, 5) ? "weekday"
         : is(TimeUnit::month, 1, 12)                                        ? "month"
                                                                             : "position";
}

std::vector<Feature> calendar_features(std::set<std::string> words, const Frequency& frequency, int season,
                                       Encoding encoding) {
  if (words.erase("position") > 0 && season > 1) {
    words.insert(name_of_position(frequency, season));
  }
  std::vector<Feature> features;
  const auto add = [&](const char* word, const Feature& feature, int first, int last) {
    if (words.contains(word)) {
      append(features, numbered(feature, first, last, encoding));
    }
  };
  if (words.contains("trend")) {
    features.push_back({Source::trend});
  }
  add("position", {.source = Source::position, .period = static_cast<double>(season)}, 0, season - 1);
  add("hour", {Source::hour}, 0, 23);
  add("weekday", {Source::weekday}, 0, frequency.unit == TimeUnit::business_day ? 4 : 6);
  add("day", {Source::day}, 1, 31);
  add("month", {Source::month}, 0, 11);
  return features;
}

// Left to itself it draws the seasons that the calendar terms do not, and the year if two have been seen.
std::vector<Feature> fourier_features(const Options& options, const Frequency& frequency, const Shape& shape,
                                      bool has_position) {
  std::vector<double> periods(shape.seasons.begin(), shape.seasons.end());
  if (!options.fourier && has_position && !periods.empty()) {
    periods.erase(periods.begin());
  }
  if (frequency.unit == TimeUnit::second && frequency.multiple <= kWeek) {
    const double year = kSecondsInYear / static_cast<double>(frequency.multiple);
    const auto is_near = [&](int season) { return std::abs(season - year) < 2; };
    if (static_cast<double>(shape.length) >= 2 * year && std::ranges::none_of(shape.seasons, is_near)) {
      periods.push_back(year);
    }
  }

  std::vector<Feature> features;
  for (const double period : periods) {
    for (int k = 1; k <= options.fourier.value_or(kUsualHarmonics) && 2 * k <= period; ++k) {
      if (2 * k < period) {
        features.push_back({.source = Source::sine, .shift = k, .period = period});
      }
      features.push_back({.source = Source::cosine, .shift = k, .period = period});
    }
  }
  return features;
}

std::vector<Feature> static_features(const Setup& setup, Encoding encoding, std::span<const History> sample) {
  std::vector<Feature> features;
  for (const std::string& name : setup.static_features) {
    const std::int64_t column = std::ranges::find(setup.statics, name) - setup.statics.begin();
    Counts counts;
    for (const History& history : sample) {
      if (column < std::ssize(history.statics)) {
        ++counts[code_of(history.statics[column])];
      }
    }
    if (counts.size() > 1) {
      append(features, labelled({.source = Source::constant, .column = column}, counts, encoding));
    }
  }
  return features;
}

}  // namespace

// Each name has its own terms, and all share one more, which can speak for a holiday that was never seen.
// Holidays outside the sample's dates make no column, so that adding some for later years changes nothing.
std::vector<Feature> holiday_features(const Setup& setup, int around, Encoding encoding,
                                      std::span<const History> sample) {
  if (setup.holidays.empty()) {
    return {};
  }
  Time first = std::numeric_limits<Time>::max();
  Time end = std::numeric_limits<Time>::min();
  for (const History& history : sample) {
    first = std::min(first, history.timeline.start - (around + 1) * kDay);
    end = std::max(end, history.timeline.time_at(std::ssize(history.values)) + around * kDay);
  }
  Counts counts;
  for (const Holiday& holiday : setup.holidays) {
    if (holiday.day > first && holiday.day < end) {
      ++counts[code_of(holiday.name)];
    }
  }
  const Frequency& frequency = setup.frequency;
  const bool sees_days = frequency.unit == TimeUnit::business_day ||
                         (frequency.unit == TimeUnit::second && frequency.multiple <= kDay);

  std::vector<Feature> features;
  for (int turn = 0; !counts.empty() && turn <= (sees_days ? 2 * around : 0); ++turn) {
    const Feature any{.source = Source::holiday, .shift = turn % 2 == 0 ? turn / 2 : -(turn + 1) / 2};
    features.push_back(any);
    if (counts.size() > 1 && (turn == 0 || encoding == Encoding::indicators)) {
      for (Feature named : labelled(any, counts, Encoding::indicators)) {
        named.coding = Coding::number;
        features.push_back(std::move(named));
      }
    }
  }
  return features;
}

std::vector<Feature> factor_features(const Setup& setup, std::size_t factor, Encoding encoding,
                                     std::span<const History> sample) {
  const Feature feature{.source = Source::factor, .column = static_cast<std::int64_t>(factor)};
  if (!setup.labels.contains(setup.factors[factor])) {
    return {feature};
  }
  Counts counts;
  for (const History& history : sample) {
    for (const double code : history.factors[factor]) {
      ++counts[code];
    }
  }
  return labelled(feature, counts, encoding);
}

std::vector<Feature> generate(std::vector<Feature> features, std::span<const Function> functions) {
  const std::size_t plain = features.size();
  for (const Function function : functions) {
    for (std::size_t f = 0; f < plain && function != Function::x; ++f) {
      if (features[f].is_quantity()) {
        features.push_back(Feature(features[f]));
        features.back().function = function;
      }
    }
  }
  if (std::ranges::count(functions, Function::x) == 0) {
    std::erase_if(features,
                  [](const Feature& each) { return each.is_quantity() && each.function == Function::x; });
  }
  return features;
}

std::vector<Feature> plan(const Options& options, const Setup& setup, Encoding encoding,
                          std::span<const History> sample) {
  const Shape shape(sample);
  std::vector<Feature> features;
  for (const int lag : options.lags ? *options.lags : usual_lags(shape)) {
    features.push_back({Source::lag, lag});
  }
  for (const int window : options.rolling ? *options.rolling : usual_windows(shape)) {
    features.push_back({Source::mean, window});
  }
  for (const std::size_t factor : options.factors) {
    for (Feature feature : factor_features(setup, factor, encoding, sample)) {
      for (const int lag : options.factor_lags) {
        feature.shift = lag;
        features.push_back(feature);
      }
    }
  }

  const std::set<std::string> words = calendar_words(options, setup.frequency, shape, encoding);
  append(features, calendar_features(words, setup.frequency, shape.season(), encoding));
  if (options.fourier || encoding == Encoding::indicators) {
    append(features, fourier_features(options, setup.frequency, shape, words.contains("position")));
  }
  if (options.around) {
    append(features, holiday_features(setup, *options.around, encoding, sample));
  }
  append(features, static_features(setup, encoding, sample));
  return generate(std::move(features), options.functions);
}

}  // namespace fleetcast::features
