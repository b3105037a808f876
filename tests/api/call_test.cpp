#include "fleetcast/call.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

namespace fleetcast {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr std::int64_t kDay = 86'400;

DataFrame two_lines() {
  return {{DataColumn::of("unique_id", std::vector<std::string>{"=a", "=a", "=a", "b,\"", "b,\"", "b,\""}),
           DataColumn::of("ds", {0, kDay, 2 * kDay, 0, kDay, 2 * kDay}, ColumnKind::date),
           DataColumn::of("y", std::vector<double>{1, std::nan(""), 3, 0.5, 0.25, 0})}};
}

Call drift_of(const DataFrame& frame) {
  Call call("forecast");
  call.argument(frame).option("horizon", 2).option("model", "drift");
  return call;
}

TEST(Call, ForecastsAFrameIntoAFrame) {
  const CallResult result = drift_of(two_lines()).run();
  EXPECT_THAT(result.table["unique_id"].texts, ElementsAre("=a", "=a", "b,\"", "b,\""));
  EXPECT_EQ(result.table["ds"].kind, ColumnKind::date);
  EXPECT_THAT(result.table["ds"].integers, ElementsAre(3 * kDay, 4 * kDay, 3 * kDay, 4 * kDay));
  EXPECT_THAT(result.table["drift"].numbers, ElementsAre(4, 5, -0.25, -0.5));
  EXPECT_THAT(result.summary, HasSubstr("1 (interpolated)"));
}

TEST(Call, TakesTheStreamThatAnotherGave) {
  ArrowArrayStream stream{};
  drift_of(two_lines()).run(&stream);
  Call next("forecast");
  next.argument(&stream).option("horizon", 1).option("model", "drift");
  EXPECT_EQ(stream.release, nullptr);
  EXPECT_THAT(next.run().table["drift"].numbers, ElementsAre(6, -0.75));
  EXPECT_THAT(next.run().table["drift"].numbers, ElementsAre(6, -0.75));
  EXPECT_THAT([&] { Call("forecast").argument(&stream); },
              ThrowsMessage<InputError>(HasSubstr("read already")));
}

TEST(Call, ThrowsForBadInput) {
  DataFrame frame = two_lines();
  frame.columns[2].numbers[4] = HUGE_VAL;
  EXPECT_THAT([&] { drift_of(frame).run(); }, ThrowsMessage<InputError>(HasSubstr("<data>:5: \"inf\"")));
  frame.columns[2].numbers.pop_back();
  EXPECT_THAT([&] { drift_of(frame); }, ThrowsMessage<InputError>(HasSubstr("has 5 rows")));
  EXPECT_THAT([] { drift_of(two_lines()).option("sesaon", 7).run(); },
              ThrowsMessage<InputError>(HasSubstr("--season")));
  EXPECT_THROW(drift_of(two_lines()).option("model", "arima").option("strict").run(), StrictError);
  EXPECT_THROW(Call("doctor").run(), InputError);
}

TEST(Call, StopsWhenProgressThrows) {
  struct Stop {};
  for (const std::string_view last : {"reading", "working"}) {
    Call call = drift_of(two_lines());
    call.on_progress([&](std::string_view phase, std::uint64_t, std::uint64_t) {
      if (phase == last) {
        throw Stop();
      }
    });
    EXPECT_THROW(call.run(), Stop);
  }
}

}  // namespace
}  // namespace fleetcast
