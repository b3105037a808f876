// Flexible least squares (Kalaba and Tesfatsion 1989): the coefficients x_t that minimise
//
//   sum (y_t - c_t.x_t)^2 + lambda * sum (x_t - V x_(t-1))' U (x_t - V x_(t-1))
//
// for diagonal V and U, in time linear in the rows. Every SIMD level gives the same bits.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels::flexible {

// The penalty without its lambda.
struct Drift {
  int terms = 0;
  const double* decay = nullptr;    // V
  const double* freedom = nullptr;  // the inverse of U
};

// A row is c_t and then y_t. One of zeros is a step without an observation.
struct Rows {
  const double* numbers = nullptr;
  std::int64_t count = 0;
};

inline constexpr int kLanes = 8;
using ByLane = std::array<double, kLanes>;

// What a y_t is foretold from.
enum class Evidence { all_other_rows, earlier_rows };

// For each lambda, the sum of the squared errors. Under `earlier_rows` the first coefficients still come from
// all.
ByLane score(SimdLevel level, const Drift& drift, const Rows& rows, Evidence evidence, const ByLane& lambdas);
std::uint64_t bytes_to_score(int terms, std::int64_t rows);

// [row][term]
std::vector<double> paths(const Drift& drift, const Rows& rows, double lambda);

// All that the rows so far say about later coefficients, as plain numbers.
std::vector<double> start_filter(int terms);
std::size_t filter_size(int terms);

// Takes in rows, and returns the fitted value of the last.
double filter(const Drift& drift, const Rows& rows, double lambda, std::vector<double>& state);

// Those of the next step.
std::vector<double> coefficients(const Drift& drift, std::vector<double> state);

template <SimdLevel Level>
void score_at(const Drift& drift, const Rows& rows, Evidence evidence, const double* lambdas,
              double* workspace, double* errors);

}  // namespace fleetcast::kernels::flexible
