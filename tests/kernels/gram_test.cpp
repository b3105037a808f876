#include "kernels/gram/gram.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>
#include <random>

#include "tests/support/back_ends.hpp"

namespace fleetcast::testing {
namespace {

using kernels::gram::padded;
using Index = std::int64_t;

std::vector<double> noise(Index count, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<double> values(count);
  std::ranges::generate(values, [&] { return static_cast<double>(random()) / 0x1p31 - 1; });
  return values;
}

class Gram : public OnEveryBackEnd {
 protected:
  const kernels::gram::Loops& loops() const { return kernels::gram::loops(context.simd); }
};

// They are summed in the order of the rows, so the plain loop gives the very bits.
TEST_P(Gram, ProductsAreThoseOfAPlainLoop) {
  for (const Index rows : {1, 64, 131}) {
    const std::vector<double> left = noise(rows * 24, 1);
    const std::vector<double> right = noise(rows * 24, 2);
    for (const std::vector<double>* other : {&left, &right}) {
      std::vector<double> found(Index{16} * 32, 1);
      loops().add_products({left.data(), rows, 16, 24}, {other->data(), rows, 16, 24}, found.data(), 32);
      for (Index i = 0; i < 16; ++i) {
        for (Index j = other == &left ? i : 0; j < 16; ++j) {
          double sum = 1;
          for (Index t = 0; t < rows; ++t) {
            sum += left[t * 24 + i] * (*other)[t * 24 + j];
          }
          ASSERT_EQ(found[i * 32 + j], sum) << i << " " << j;
        }
      }
    }
  }
}

TEST_P(Gram, DotsAreThoseOfAPlainLoopWithTheBitsOfTheBaseline) {
  const std::vector<double> rows = noise(Index{5} * 32, 1);
  const std::vector<double> x = noise(24, 2);
  std::vector<double> found(5);
  std::vector<double> baseline(5);
  loops().dot_rows({rows.data(), 5, 24, 32}, x.data(), found.data());
  kernels::gram::loops(kernels::SimdLevel::baseline)
      .dot_rows({rows.data(), 5, 24, 32}, x.data(), baseline.data());
  EXPECT_EQ(found, baseline);
  for (Index i = 0; i < 5; ++i) {
    EXPECT_NEAR(found[i], std::inner_product(x.begin(), x.end(), rows.begin() + i * 32, 0.0), 1e-14);
  }
}

TEST_P(Gram, ARowScaledByZeroIsZeroWhateverItHeld) {
  std::vector<double> rows = noise(Index{4} * 16, 1);
  rows[20] = HUGE_VAL;
  const std::vector<double> before = rows;
  const std::vector<double> factors = {0.3, 0, -2, 1};
  loops().scale_rows(rows.data(), 3, 16, factors.data());
  for (std::size_t at = 0; at < rows.size(); ++at) {
    EXPECT_EQ(rows[at], at / 16 == 1 ? 0 : before[at] * factors[at / 16]);
  }
}

TEST_P(Gram, RowsAreSubtractedAsInAPlainLoop) {
  for (const Index width : {8, 32, 88}) {
    const std::vector<double> rows = noise(5 * width, 3);
    const std::vector<double> weights = noise(5, 4);
    std::vector<double> found = noise(width, 5);
    std::vector<double> expected = found;
    for (Index at = 0; at < 5 * width; ++at) {
      expected[at % width] -= weights[at / width] * rows[at];
    }
    loops().subtract_rows({rows.data(), 5, width, width}, weights.data(), found.data());
    EXPECT_EQ(found, expected);
  }
}

TEST_P(Gram, BackSubstitutionUndoesAProductWithTheBitsOfTheBaseline) {
  for (const Index size : {1, 8, 9, 33}) {
    const Index pitch = padded(size + 1);
    std::vector<double> upper = noise(size * pitch, 6);
    const std::vector<double> truth = noise(size, 7);
    std::vector<double> found(pitch);
    for (Index i = 0; i < size; ++i) {
      std::fill_n(&upper[i * pitch], i, 0);
      upper[i * pitch + i] = 5;
      for (Index j = i; j < size; ++j) {
        found[i] += upper[i * pitch + j] * truth[j];
      }
    }
    std::vector<double> baseline = found;
    kernels::gram::loops(kernels::SimdLevel::baseline)
        .back_substitute({upper.data(), size, pitch, pitch}, baseline.data());
    loops().back_substitute({upper.data(), size, pitch, pitch}, found.data());
    EXPECT_EQ(found, baseline);
    found.resize(size);
    EXPECT_THAT(found, ::testing::Pointwise(::testing::DoubleNear(1e-13), truth));
  }
}

TEST_P(Gram, TheFirstOpenColumnToReachTheBoundWinsATie) {
  std::vector<double> values(24, 0.1);
  const std::vector<double> slopes(24, 0);
  std::vector<double> open(24, 1);
  values[2] = 0.9;
  open[2] = 0;
  values[11] = -0.75;
  values[16] = 0.75;
  Index column = 0;
  EXPECT_EQ(loops().first_to_reach(values.data(), slopes.data(), open.data(), 24, 1, column), 0.25);
  EXPECT_EQ(column, 11);
}

FLEETCAST_ON_EVERY_BACK_END(Gram);

}  // namespace
}  // namespace fleetcast::testing
