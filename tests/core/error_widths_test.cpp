#include "host/core/error_widths.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "host/core/random.hpp"

namespace fleetcast {
namespace {

TEST(ErrorWidths, AreTheConformalRanks) {
  std::vector<double> errors;
  for (int size = 1; size <= 99; ++size) {
    errors.push_back(size % 2 == 0 ? size : -size);
    errors.push_back(10 * size);
  }
  const ErrorWidths widths(errors, 2);
  EXPECT_DOUBLE_EQ(widths.at(0, Level(80)), 80);
  EXPECT_DOUBLE_EQ(widths.at(0, Level(99)), 99);
  EXPECT_DOUBLE_EQ(widths.at(1, Level(95)), 950);
  EXPECT_DOUBLE_EQ(widths.at(7, Level(95)), 1900);  // four times as far ahead
}

TEST(ErrorWidths, FewErrorsTakeStudentsQuantile) {
  EXPECT_NEAR(ErrorWidths(std::vector{2.0, -2.0, 2.0, 2.0}, 1).at(0, Level(95)), 2 * 2.776, 1e-3);
}

TEST(ErrorWidths, CoverNewErrorsAndGrowWithTheLevel) {
  Random random(1, "errors");
  for (const int count : {3, 20, 200}) {
    for (const double level : {60.0, 80.0, 95.0}) {
      int covered = 0;
      constexpr int kRounds = 3000;
      for (int round = 0; round < kRounds; ++round) {
        std::vector<double> errors(count);
        std::ranges::generate(errors, [&] { return random.normal(); });
        const ErrorWidths widths(errors, 1);
        covered += std::abs(random.normal()) <= widths.at(0, Level(level)) ? 1 : 0;
        ASSERT_LE(widths.at(0, Level(level)), widths.at(0, Level(level + 4.5)));
      }
      // Three standard errors are 2.7 points; a rank can overshoot by one in count + 1.
      EXPECT_GT(100.0 * covered / kRounds, level - 2.7) << count;
      EXPECT_LT(100.0 * covered / kRounds, level + 2.7 + 100.0 / (count + 1)) << count;
    }
  }
}

TEST(ErrorWidths, UnknownErrorsAreLeftOut) {
  const double unknown = std::nan("");
  EXPECT_TRUE(ErrorWidths(std::vector{unknown, unknown}, 2).empty());
  const ErrorWidths widths(std::vector{unknown, 3.0, unknown}, 3);
  EXPECT_EQ(widths.at(0, Level(50)), 3);
  EXPECT_EQ(widths.at(1, Level(50)), 3);
}

}  // namespace
}  // namespace fleetcast
