#include "host/models/network/least_squares.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>

namespace fleetcast::network {
namespace {

constexpr std::int64_t kRowsAtOnce = 1024;

// A direction this much weaker than the strongest is rounding.
constexpr double kLeastPivot = 1e-12;

}  // namespace

// When they are full, the rows are replaced by the triangle of their QR factors, which has the same solution.
// The normal equations would be cheaper, but lose the weak directions that a sum of sines needs.
struct LeastSquares::Rows {
  Eigen::MatrixXd inputs;  // with a column of ones
  Eigen::MatrixXd targets;
  std::int64_t count = 0;

  std::int64_t next() {
    if (count == inputs.rows()) {
      fold();
    }
    return count++;
  }

  void fold() {
    const std::int64_t kept = std::min(count, inputs.cols());
    const Eigen::HouseholderQR<Eigen::MatrixXd> factors(inputs.topRows(count));
    Eigen::MatrixXd turned = targets.topRows(count);
    turned.applyOnTheLeft(factors.householderQ().adjoint());
    targets.topRows(kept) = turned.topRows(kept);
    inputs.topRows(kept) = factors.matrixQR().topRows(kept).triangularView<Eigen::Upper>();
    count = kept;
  }
};

LeastSquares::LeastSquares(std::int64_t inputs, std::int64_t outputs) : rows_(std::make_unique<Rows>()) {
  const std::int64_t capacity = inputs + 1 + std::max(inputs, kRowsAtOnce);
  rows_->inputs.resize(capacity, inputs + 1);
  rows_->targets.resize(capacity, outputs);
}

LeastSquares::~LeastSquares() = default;

// The rows, and a copy while they are folded.
std::uint64_t LeastSquares::bytes(std::int64_t inputs, std::int64_t outputs) {
  return 2 * (inputs + std::max(inputs, kRowsAtOnce)) * (inputs + outputs) * sizeof(double);
}

void LeastSquares::add(std::span<const double> inputs, std::span<const double> targets) {
  const std::int64_t row = rows_->next();
  std::ranges::copy(inputs, rows_->inputs.row(row).begin());
  std::ranges::copy(targets, rows_->targets.row(row).begin());
  rows_->inputs(row, std::ssize(inputs)) = 1;
}

std::vector<double> LeastSquares::solve(double ridge) {
  Rows& rows = *rows_;
  for (std::int64_t input = 0; ridge > 0 && input < rows.inputs.cols(); ++input) {
    const std::int64_t row = rows.next();
    rows.inputs.row(row).setZero();
    rows.targets.row(row).setZero();
    rows.inputs(row, input) = std::sqrt(ridge);
  }
  rows.fold();

  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors;
  factors.setThreshold(kLeastPivot);
  factors.compute(rows.inputs.topRows(rows.count));
  const Eigen::MatrixXd targets = rows.targets.topRows(rows.count);
  const Eigen::MatrixXd by_rows = Eigen::MatrixXd(factors.solve(targets)).transpose();
  return {by_rows.data(), by_rows.data() + by_rows.size()};
}

}  // namespace fleetcast::network
