#include "host/models/global/pooled_fit.hpp"

#include <tbb/blocked_range.h>
#include <tbb/parallel_reduce.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "kernels/gram/gram.hpp"

namespace fleetcast::pooled {
namespace {

// About the most rows, one for each origin and step. Further series add little.
constexpr std::size_t kMostRows = std::size_t{1} << 21;

// A series gives its latest origins: at least the horizon and this many, or one odd week would be the lesson.
constexpr std::size_t kLeastOrigins = 24;
constexpr std::size_t kMostOrigins = 4096;

constexpr std::size_t kOriginsAtOnce = 32;
constexpr std::size_t kSeriesAtOnce = 64;
constexpr int kRounds = 3;

// In scales: a smaller error weighs no more than this one.
constexpr double kLeastError = 0.2;

// The first round has only the last value's errors, and would cling to that forecast.
constexpr double kLeastFirstError = 2;

// About that of a slow seller's horizon with a sale. If those without one weighed more, forecasts would be
// too low.
constexpr double kLeastDemandError = 1;

// The ridge is 1 and this share of the rows' weight.
constexpr double kRidge = 1e-4;

// Demand is too noisy for a regression of each step's own, so it borrows this much of its neighbours' rows.
constexpr double kBorrowed = 0.78;

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Of rows that hold the terms and then the target.
struct Moments {
  Matrix products;  // a row for each step: its upper triangle, `pitch` by `pitch`
  std::vector<std::int64_t> rows;

  void add(const Moments& other) {
    products += other.products;
    std::ranges::transform(rows, other.rows, rows.begin(), std::plus{});
  }
};

// One round of reweighting, by the errors of the `last` coefficients.
struct Round {
  const kernels::gram::Loops& loops;
  std::span<const std::size_t> factors;
  const Coefficients& last;
  std::size_t steps;
  std::size_t origins;
  std::size_t terms = last.kind.terms(factors.size());
  double least_error = last.kind.is_demand  ? kLeastDemandError
                       : last.steps.empty() ? kLeastFirstError
                                            : kLeastError;
  std::size_t pitch = kernels::gram::padded(static_cast<std::int64_t>(terms) + 1);

  // From a step's rows to the next's. The extra tile keeps them from colliding in the cache.
  std::size_t stride = kOriginsAtOnce * pitch + kernels::gram::kTile;

  // [step][term]: a row's product with it is the row's error.
  std::vector<double> error_weights = weights_for_errors();

  // The rows of some origins of one series.
  struct Block {
    std::vector<double> rows;     // [step][origin][term]
    std::vector<double> weights;  // [step][origin]: first the errors
    std::vector<std::size_t> origins = {};
  };

  std::vector<double> weights_for_errors() const {
    std::vector<double> weights(steps * pitch);
    for (std::size_t step = 0; step < steps; ++step) {
      if (!last.steps.empty()) {
        std::ranges::transform(last.at(step), &weights[step * pitch], std::negate{});
      }
      weights[step * pitch + terms] = 1;
    }
    return weights;
  }

  Moments none() const {
    return {Matrix::Zero(static_cast<Eigen::Index>(steps), static_cast<Eigen::Index>(pitch * pitch)),
            std::vector<std::int64_t>(steps)};
  }

  std::size_t known_from(const History& history, std::size_t origin) const {
    return std::min(steps, history.values.size() - origin);
  }

  void write_origin(const History& history, std::size_t origin, const Memory& memory, Block& block) const {
    std::vector<std::span<const double>> future(factors.size());
    std::ranges::transform(factors, future.begin(),
                           [&](std::size_t f) { return history.factors[f].subspan(origin); });
    double* const rows = &block.rows[block.origins.size() * pitch];
    const std::size_t known = known_from(history, origin);
    memory.write_terms(future, known, rows, stride);

    const double base = memory.base();
    const double per_scale = 1 / memory.scale();
    for (std::size_t step = 0; step < known; ++step) {
      rows[step * stride + terms] = (history.values[origin + step] - base) * per_scale;
    }
    block.origins.push_back(origin);
  }

  // Weights of one over the error make least squares minimise the absolute errors. For demand the error is
  // the root mean square over the horizon, so only wild horizons are weighed down and the forecast is near a
  // mean. This turns an origin's errors into the roots of its weights.
  void weigh_origin(const History& history, std::size_t origin, double* errors, Moments& moments) const {
    const auto root_for = [&](double error) { return 1 / std::sqrt(std::max(error, least_error)); };
    const std::size_t known = known_from(history, origin);
    double squares = 0;
    for (std::size_t step = 0; step < known; ++step) {
      squares += errors[step * kOriginsAtOnce] * errors[step * kOriginsAtOnce];
    }
    const double overall = root_for(std::sqrt(squares / static_cast<double>(known)));

    for (std::size_t step = 0; step < known; ++step) {
      double& entry = errors[step * kOriginsAtOnce];
      const bool counts = !history.is_filled(origin + step) && std::isfinite(squares);
      entry = !counts ? 0 : last.kind.is_demand ? overall : root_for(std::abs(entry));
      moments.rows[step] += counts ? 1 : 0;
    }
  }

  // Origins ascend, so those that know a step come first.
  kernels::gram::Rows rows_of(const History& history, const Block& block, std::size_t step) const {
    const auto knows = [&](std::size_t origin) { return origin + step < history.values.size(); };
    const auto width = static_cast<std::int64_t>(pitch);
    return {&block.rows[step * stride],
            std::ranges::partition_point(block.origins, knows) - block.origins.begin(), width, width};
  }

  void add_block(const History& history, Block& block, Moments& moments) const {
    for (std::size_t step = 0; step < steps; ++step) {
      loops.dot_rows(rows_of(history, block, step), &error_weights[step * pitch],
                     &block.weights[step * kOriginsAtOnce]);
    }
    for (std::size_t o = 0; o < block.origins.size(); ++o) {
      weigh_origin(history, block.origins[o], &block.weights[o], moments);
    }
    for (std::size_t step = 0; step < steps; ++step) {
      const kernels::gram::Rows rows = rows_of(history, block, step);
      loops.scale_rows(&block.rows[step * stride], rows.count, rows.width,
                       &block.weights[step * kOriginsAtOnce]);
      loops.add_products(rows, rows, moments.products.row(static_cast<Eigen::Index>(step)).data(),
                         rows.width);
    }
    block.origins.clear();
  }

  void add_series(const History& history, Block& block, Moments& moments) const {
    Memory memory(history, factors.size());
    for (std::size_t origin = 1; origin < history.values.size(); ++origin) {
      memory.absorb(history, origin - 1, factors);
      if (origin > 2 && origin + origins >= history.values.size() && !history.is_filled(origin - 1) &&
          memory.has_scale()) {
        write_origin(history, origin, memory, block);
      }
      if (block.origins.size() == kOriginsAtOnce) {
        add_block(history, block, moments);
      }
    }
    add_block(history, block, moments);
  }

  Moments over(std::span<const History* const> sample) const {
    return tbb::parallel_deterministic_reduce(
        tbb::blocked_range<std::size_t>(0, sample.size(), kSeriesAtOnce), none(),
        [&](const tbb::blocked_range<std::size_t>& range, Moments moments) {
          Block block{std::vector<double>(steps * stride), std::vector<double>(steps * kOriginsAtOnce)};
          for (std::size_t i = range.begin(); i < range.end(); ++i) {
            add_series(*sample[i], block, moments);
          }
          return moments;
        },
        [](Moments left, const Moments& right) {
          left.add(right);
          return left;
        });
  }
};

void borrow_from_neighbours(Matrix& products) {
  Matrix earlier = products;
  for (Eigen::Index step = 1; step < products.rows(); ++step) {
    earlier.row(step) += kBorrowed * earlier.row(step - 1);
  }
  for (Eigen::Index step = products.rows() - 2; step >= 0; --step) {
    products.row(step) += kBorrowed * products.row(step + 1);
  }
  for (Eigen::Index step = 1; step < products.rows(); ++step) {
    products.row(step) += kBorrowed * earlier.row(step - 1);
  }
}

// Up to the first step that has fewer than two rows for each term.
std::vector<std::vector<double>> solve(const Round& round, const Moments& moments) {
  const auto terms = static_cast<Eigen::Index>(round.terms);
  const auto pitch = static_cast<Eigen::Index>(round.pitch);
  std::vector<std::vector<double>> steps;
  for (Eigen::Index step = 0; step < moments.products.rows() && moments.rows[step] >= 2 * terms; ++step) {
    const Eigen::Map<const Matrix> products(moments.products.row(step).data(), pitch, pitch);
    Matrix system = products.topLeftCorner(terms, terms).selfadjointView<Eigen::Upper>();
    system.diagonal().array() += 1 + kRidge * products(0, 0);
    const Eigen::VectorXd solved = system.ldlt().solve(products.col(terms).head(terms));
    if (!solved.allFinite()) {
      break;
    }
    steps.emplace_back(solved.begin(), solved.end());
  }
  return steps;
}

}  // namespace

std::span<const double> Coefficients::at(std::size_t step) const {
  const std::size_t cycle = kind.season <= std::ssize(steps) ? kind.season : 1;
  return steps[step < steps.size() ? step : steps.size() - cycle + (step - steps.size()) % cycle];
}

void Coefficients::fields(Fields& field) {
  field("kind", kind);
  field("series", series);
  field("origins", origins);
  field("steps", steps);
}

Coefficients estimate(kernels::SimdLevel simd, std::span<const History* const> sample,
                      std::span<const std::size_t> factors, int horizon) {
  const std::size_t steps = std::min(horizon, kMostSteps);
  const std::size_t least = steps + kLeastOrigins;
  sample = sample.first(std::min(sample.size(), std::max<std::size_t>(kMostRows / (steps * least), 1)));
  const std::size_t origins = std::clamp(kMostRows / (steps * sample.size()), least, kMostOrigins);

  Coefficients coefficients{Kind::of(*sample.front()), std::ssize(sample), 0, {}};
  for (int count = 0; count < kRounds; ++count) {
    const Round round{kernels::gram::loops(simd), factors, coefficients, steps, origins};
    Moments moments = round.over(sample);
    if (coefficients.kind.is_demand) {
      borrow_from_neighbours(moments.products);
    }
    coefficients.origins = moments.rows.front();
    coefficients.steps = solve(round, moments);
  }
  return coefficients;
}

}  // namespace fleetcast::pooled
