// The sample of a first pass.

#include "host/engine/panel_sample.hpp"

#include <gmock/gmock.h>

#include <random>

#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

std::vector<std::string> sampled_ids(const std::vector<Series>& panel, const SampleCaps& caps) {
  const std::vector<Stretch> stretches = stretches_of(panel);
  const std::vector<Stretch> sample = sample_of(stretches, 3, caps);
  std::vector<std::string> ids(sample.size());
  std::ranges::transform(sample, ids.begin(), &Stretch::id);

  PanelSample<std::string> streamed(3, caps);
  for (const Stretch& stretch : stretches) {
    streamed.offer(sampled_part(stretch, caps), std::string(stretch.id));
  }
  EXPECT_EQ(streamed.take(), ids);
  return ids;
}

TEST(PanelSample, IsTheLowestHashesThatFitInAnyOrderOfArrival) {
  std::vector<Series> panel(200);
  for (int i = 0; i < 200; ++i) {
    panel[i] = series_of(Values(1 + i * i % 37, 1), {}, std::to_string(i));
  }
  std::mt19937 random(1);
  for (const SampleCaps caps : {SampleCaps{20, 100'000}, SampleCaps{150, 700}, SampleCaps{}}) {
    std::ranges::sort(panel, {}, [](const Series& series) { return stream_key(3, series.id); });
    std::vector<std::string> expected;
    std::size_t numbers = 0;
    for (const Series& series : panel) {
      numbers += series.values.size();
      if (numbers <= caps.numbers && expected.size() < caps.series) {
        expected.push_back(series.id);
      }
    }
    for (int round = 0; round < 5; ++round) {
      std::ranges::shuffle(panel, random);
      EXPECT_EQ(sampled_ids(panel, caps), expected);
    }
  }
}

TEST(PanelSample, ALongSeriesGivesItsEndFromAnObservedValueOn) {
  const Series series = series_of({1, 2, 3, std::nan(""), 5, 6}, {{11, 12, 13, 14, 15, 16}});
  const Series part = copy_of(sampled_part(Stretch::of(series), {1, std::size_t{16} * 6}));
  EXPECT_EQ(part.values, Values({5, 6}));
  EXPECT_EQ(part.factors.front(), Values({15, 16}));
  EXPECT_EQ(part.timeline.start, series.timeline.time_at(4));
}

}  // namespace
}  // namespace fleetcast::testing
