#include "host/analysis/stationarity.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "host/analysis/sums.hpp"

namespace fleetcast {
namespace {

constexpr double kSignificance = 0.05;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// What rounding can leave in a value below 2, after a few operations.
constexpr double kRounding = 16 * std::numeric_limits<double>::epsilon();

// A column with no more than this share of its squares outside the earlier columns lies within them.
constexpr double kExact = 1e-22;

using Cubic = std::array<double, 4>;  // from the constant up

double evaluate(const Cubic& cubic, double x) {
  return cubic[0] + x * (cubic[1] + x * (cubic[2] + x * cubic[3]));
}

// The distribution of the Dickey-Fuller statistic. The normal quantile of its p-value is a polynomial in it
// (MacKinnon 1994), and a critical value is one in 1 / T (MacKinnon 2010; without a constant, 1996).
struct DickeyFuller {
  double least;  // the polynomials hold from here
  double joint;
  double most;
  Cubic below_joint;
  Cubic above_joint;
  std::array<Cubic, 3> critical;
};

// In the order of Deterministic.
constexpr std::array<DickeyFuller, 3> kDickeyFuller = {{
    {.least = -19.04,
     .joint = -1.04,
     .most = kInfinity,
     .below_joint = {0.6344, 1.2378, 0.032496, 0},
     .above_joint = {0.4797, 0.93557, -0.06999, 0.033066},
     .critical = {{{-2.56574, -2.2358, -3.627, 0},
                   {-1.941, -0.2686, -3.365, 31.223},
                   {-1.61682, 0.2656, -2.714, 25.364}}}},
    {.least = -18.83,
     .joint = -1.61,
     .most = 2.74,
     .below_joint = {2.1659, 1.4412, 0.038269, 0},
     .above_joint = {1.7339, 0.93202, -0.12745, -0.010368},
     .critical = {{{-3.43035, -6.5393, -16.786, -79.433},
                   {-2.86154, -2.8903, -4.234, -40.04},
                   {-2.56677, -1.5384, -2.809, 0}}}},
    {.least = -16.18,
     .joint = -2.89,
     .most = 0.7,
     .below_joint = {3.2512, 1.6047, 0.049588, 0},
     .above_joint = {2.5261, 0.61654, -0.37956, -0.060285},
     .critical = {{{-3.95877, -9.0531, -28.428, -134.155},
                   {-3.41049, -4.3904, -9.036, -45.374},
                   {-3.12705, -2.5856, -3.925, -22.38}}}},
}};

// Kwiatkowski et al. (1992), table 1.
constexpr std::array kKpssLevels = {0.10, 0.05, 0.025, 0.01};
constexpr std::array kKpssAroundLevel = {0.347, 0.463, 0.574, 0.739};
constexpr std::array kKpssAroundTrend = {0.119, 0.146, 0.176, 0.216};

// The triangle R of a QR decomposition. Rows come in a block at a time, so a long series needs no design
// matrix. The last column is the target, and R holds its regression on every leading set of the others.
class Triangle {
 public:
  static constexpr int kBlockRows = 128;

  explicit Triangle(int columns) : columns_(columns), cells_(columns * (columns + kBlockRows)) {}

  double at(int row, int column) const { return cells_[column * columns_ + row]; }

  // Where the next rows of a column are to be written.
  std::span<double> block(int column, int rows) {
    return std::span(cells_).subspan(columns_ * columns_ + column * kBlockRows, rows);
  }

  // One Householder reflection for each column folds the block into the triangle.
  void absorb(int rows) {
    for (int pivot = 0; pivot < columns_; ++pivot) {
      const std::span<const double> below = block(pivot, rows);
      const double squares = dot(below, below);
      if (squares < std::numeric_limits<double>::min()) {
        continue;
      }
      double& diagonal = cells_[pivot * columns_ + pivot];
      const double reflected = -std::copysign(std::sqrt(diagonal * diagonal + squares), diagonal);
      const double head = diagonal - reflected;
      diagonal = reflected;
      for (int column = pivot + 1; column < columns_; ++column) {
        const std::span<double> other = block(column, rows);
        double& top = cells_[column * columns_ + pivot];
        const double step = (head * top + dot(below, other)) / (head * reflected);
        top += step * head;
        for (int row = 0; row < rows; ++row) {
          other[row] += step * below[row];
        }
      }
    }
  }

  // Of a column, after its regression on the first `terms` columns.
  double squares_left(int column, int terms) const {
    double squares = 0;
    for (int row = terms; row <= column; ++row) {
      squares += at(row, column) * at(row, column);
    }
    return squares;
  }

  bool is_redundant(int column) const {
    return squares_left(column, column) <= kExact * squares_left(column, 0);
  }

  // An exact fit counts as one to within rounding, so that no ratio of two roundings decides anything.
  double residual_squares(int terms) const {
    return std::max({squares_left(columns_ - 1, terms), kExact * squares_left(columns_ - 1, 0),
                     std::numeric_limits<double>::min()});
  }

 private:
  int columns_;
  std::vector<double> cells_;  // the triangle and then the block, both by columns
};

// Regresses each change y[t + 1] - y[t] on `fixed` deterministic terms, then the `lags` changes before it,
// with the level y[t] put in as column `level_column`.
Triangle regress_changes(std::span<const double> y, int fixed, int lags, int level_column) {
  const int target = fixed + lags + 1;
  const int end = static_cast<int>(y.size()) - 1;
  Triangle triangle(target + 1);
  for (int first = lags; first < end; first += Triangle::kBlockRows) {
    const int rows = std::min(Triangle::kBlockRows, end - first);
    const auto fill = [&](int column, auto value_at) {
      const std::span<double> cells = triangle.block(column, rows);
      for (int row = 0; row < rows; ++row) {
        cells[row] = value_at(first + row);
      }
    };

    for (int power = 0; power < fixed; ++power) {
      fill(power, [&](int t) { return power == 0 ? 1 : t - end / 2.0; });
    }
    fill(level_column, [&](int t) { return y[t]; });
    for (int lag = 1; lag <= lags; ++lag) {
      const int column = fixed + lag - 1;
      fill(column < level_column ? column : column + 1, [&](int t) { return y[t + 1 - lag] - y[t - lag]; });
    }
    fill(target, [&](int t) { return y[t + 1] - y[t]; });
    triangle.absorb(rows);
  }
  return triangle;
}

// Every count is judged on the rows that the largest leaves, or the criteria could not be compared.
int choose_lags(std::span<const double> y, int fixed, int most, LagChoice choice) {
  const Triangle triangle = regress_changes(y, fixed, most, fixed);
  const double rows = static_cast<double>(y.size()) - 1 - most;
  const double penalty = choice == LagChoice::aic ? 2 : std::log(rows);

  int best = 0;
  double least = kInfinity;
  for (int lags = 0; lags <= most && !triangle.is_redundant(fixed + lags); ++lags) {
    const double criterion = rows * std::log(triangle.residual_squares(fixed + lags + 1)) + penalty * lags;
    if (criterion < least) {
      least = criterion;
      best = lags;
    }
  }
  return best;
}

UnitRootResult judge_adf(double statistic, Deterministic terms, int lags, int rows) {
  const DickeyFuller& table = kDickeyFuller[static_cast<int>(terms)];
  UnitRootResult result{.statistic = statistic, .lags = lags, .observations = rows};
  const double quantile =
      evaluate(statistic <= table.joint ? table.below_joint : table.above_joint, statistic);
  result.p_value = statistic < table.least  ? 0
                   : statistic > table.most ? 1
                                            : std::erfc(-quantile / std::numbers::sqrt2) / 2;
  std::ranges::transform(table.critical, result.critical.begin(),
                         [&](const Cubic& cubic) { return evaluate(cubic, 1.0 / rows); });
  result.stationary = result.p_value < kSignificance;
  return result;
}

// The bandwidth of Newey and West (1994) for Bartlett's weights, from T^(2/9) autocovariances.
int automatic_kpss_lags(std::span<const double> residuals) {
  const auto count = static_cast<double>(residuals.size());
  double plain = dot(residuals, residuals);
  double weighted = 0;
  for (int lag = 1, last = static_cast<int>(std::pow(count, 2.0 / 9)); lag <= last; ++lag) {
    const double product = 2 * lagged_product(residuals, lag);
    plain += product;
    weighted += lag * product;
  }
  const double ratio = weighted / plain;
  return static_cast<int>(std::fmin(1.1447 * std::cbrt(ratio * ratio * count), count - 1));
}

UnitRootResult judge_kpss(double statistic, bool trend, int lags, int count) {
  const auto& table = trend ? kKpssAroundTrend : kKpssAroundLevel;
  UnitRootResult result{.statistic = statistic,
                        .lags = lags,
                        .observations = count,
                        .critical = {table[3], table[1], table[0]},
                        .stationary = statistic <= table[1]};
  if (statistic <= table.front()) {
    result.p_value = kKpssLevels.front();
    result.beyond = UnitRootResult::Beyond::greater;
  } else if (statistic >= table.back()) {
    result.p_value = kKpssLevels.back();
    result.beyond = UnitRootResult::Beyond::smaller;
  } else {
    const auto above = std::ranges::upper_bound(table, statistic) - table.begin();
    const double share = (statistic - table[above - 1]) / (table[above] - table[above - 1]);
    result.p_value = std::lerp(kKpssLevels[above - 1], kKpssLevels[above], share);
  }
  return result;
}

// Of values that had no unit before they were differenced or detrended.
bool is_only_rounding(std::span<const double> values) {
  return std::ranges::all_of(values,
                             [&](double value) { return std::abs(value - values.front()) <= kRounding; });
}

}  // namespace

std::optional<UnitRootResult> adf_test(std::span<const double> values, const AdfOptions& options) {
  const int count = static_cast<int>(values.size());
  const int fixed = static_cast<int>(options.terms);
  // The second limit leaves the residual a degree of freedom when there is no constant.
  const int allowed = std::min(count / 2 - fixed - 1, (count - 1) / 2 - 1);
  const int most = options.lags.value_or(
      std::min(allowed, static_cast<int>(std::ceil(12 * std::pow(count / 100.0, 0.25)))));
  if (most < 0 || most > allowed || is_constant(values)) {
    return std::nullopt;
  }

  std::vector<double> y = without_unit(values);
  if (options.terms != Deterministic::none) {
    remove_mean(y);
  }
  const int lags = options.choice == LagChoice::fixed ? most : choose_lags(y, fixed, most, options.choice);

  // With the level as the last term, its t ratio can be read off the triangle. A level that the other terms
  // explain is no evidence against a unit root.
  const int level = fixed + lags;
  const int rows = count - 1 - lags;
  const Triangle triangle = regress_changes(y, fixed, lags, level);
  const double deviation = std::sqrt(triangle.residual_squares(level + 1) / (rows - level - 1));
  const double explained = triangle.at(level, level + 1) * std::copysign(1.0, triangle.at(level, level));
  return judge_adf(triangle.is_redundant(level) ? 0 : explained / deviation, options.terms, lags, rows);
}

std::optional<UnitRootResult> kpss_test(std::span<const double> values, const KpssOptions& options) {
  const int count = static_cast<int>(values.size());
  std::vector<double> residuals = without_unit(values);
  (options.trend ? remove_line : remove_mean)(residuals);
  if (options.lags.value_or(0) >= count || is_only_rounding(residuals)) {
    return std::nullopt;
  }

  const int lags = options.lags ? *options.lags : automatic_kpss_lags(residuals);
  if (lags >= count - 1) {
    return std::nullopt;  // the statistic would be 1/2 whatever the values
  }
  double long_run = dot(residuals, residuals);
  for (int lag = 1; lag <= lags; ++lag) {
    long_run += 2 * (1 - lag / (lags + 1.0)) * lagged_product(residuals, lag);
  }

  double partial = 0;
  double squares = 0;
  for (const double residual : residuals) {
    partial += residual;
    squares += partial * partial;
  }
  return judge_kpss(squares / (count * long_run), options.trend, lags, count);
}

int differences_needed(std::span<const double> values, UnitRootTest test, int most) {
  std::vector<double> y = without_unit(values);
  int differences = 0;
  for (; differences < most && !is_only_rounding(y); ++differences) {
    // Few lags give KPSS the power that choosing a model needs, at the price of its exact size.
    const int short_lags = static_cast<int>(3 * std::sqrt(static_cast<double>(y.size())) / 13);
    const auto result = test == UnitRootTest::kpss ? kpss_test(y, {.lags = short_lags}) : adf_test(y);
    // A needless second difference carries the latest slope on for ever, which costs far more than a missed
    // one.
    const bool is_second = test == UnitRootTest::kpss && differences > 0;
    if (!result || result->stationary || (is_second && result->statistic < result->critical.front())) {
      break;
    }
    for (std::size_t t = 0; t + 1 < y.size(); ++t) {
      y[t] = y[t + 1] - y[t];
    }
    y.pop_back();
  }
  return differences;
}

}  // namespace fleetcast
