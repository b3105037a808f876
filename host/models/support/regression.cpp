#include "host/models/support/regression.hpp"

#include <Eigen/Core>
#include <cmath>

#include "kernels/scan/scan.hpp"

namespace fleetcast {
namespace {

using Column = Eigen::Ref<Eigen::VectorXd>;

Eigen::Map<const Eigen::ArrayXd> as_array(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}

// A column is (term - mean) / unit, with its first `past` rows centred and no larger than about 1.
struct Scaling {
  double mean = 0;
  double unit = 1;
};

Scaling load(const Term& term, Column column) {
  const Eigen::Index past = std::ssize(term.past);
  const double anchor = term.past.back();
  column << as_array(term.past) - anchor, as_array(term.future) - anchor;
  const double mean = column.head(past).mean();
  column.array() -= mean;

  const double largest = column.head(past).cwiseAbs().maxCoeff();
  const double unit = largest > 0 ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  column /= unit;
  if (term.power == 1) {
    return {anchor + mean, unit};
  }

  const Eigen::ArrayXd base = column.array();
  for (int power = 1; power < term.power; ++power) {
    column.array() *= base;
  }
  const double power_mean = column.head(past).mean();
  column.array() -= power_mean;
  const double power_unit = std::pow(unit, term.power);
  return {power_mean * power_unit, power_unit};
}

}  // namespace

// Modified Gram-Schmidt, with the target as a last column, which is as stable as Householder's method (Bjorck
// 1967, "Solving linear least squares problems by Gram-Schmidt orthogonalization"). Unlike a pivoting QR it
// drops the later of two collinear terms, as the scan does. Future rows undergo the same steps, and so end as
// the forecast.
Regression regress(std::span<const double> target, std::span<const Term> terms, int horizon) {
  const Eigen::Index past = std::ssize(target);
  const Eigen::Index count = std::ssize(terms);
  Eigen::MatrixXd columns(past + horizon, count + 1);
  Eigen::MatrixXd triangle = Eigen::MatrixXd::Zero(count, count + 1);
  Eigen::VectorXd squares = Eigen::VectorXd::Zero(count);

  std::vector<Scaling> scalings;
  scalings.reserve(terms.size());
  for (Eigen::Index c = 0; c < count; ++c) {
    scalings.push_back(load(terms[c], columns.col(c)));
  }
  const std::vector<double> unknown(horizon, target.back());
  const Scaling target_scaling = load({target, unknown}, columns.col(count));
  columns.col(count).tail(horizon).setZero();

  Regression regression;
  for (Eigen::Index c = 0; c <= count; ++c) {
    auto column = columns.col(c);
    const double whole = column.head(past).squaredNorm();
    for (Eigen::Index earlier = 0; earlier < c; ++earlier) {
      if (!regression.dropped[earlier]) {
        triangle(earlier, c) = columns.col(earlier).head(past).dot(column.head(past)) / squares[earlier];
        column -= triangle(earlier, c) * columns.col(earlier);
      }
    }
    if (c < count) {
      squares[c] = column.head(past).squaredNorm();
      regression.dropped.push_back(!(squares[c] > kernels::kCollinear * whole));
    }
  }

  for (const double negated : columns.col(count).tail(horizon)) {
    regression.forecast.push_back(target_scaling.mean - negated * target_scaling.unit);
  }

  Eigen::VectorXd solution = triangle.col(count);
  regression.constant = target_scaling.mean;
  regression.coefficients.resize(count);
  for (Eigen::Index c = count - 1; c >= 0; --c) {
    solution.head(c) -= solution[c] * triangle.col(c).head(c);
    regression.coefficients[c] = solution[c] * (target_scaling.unit / scalings[c].unit);
    regression.constant -= regression.coefficients[c] * scalings[c].mean;
  }
  return regression;
}

}  // namespace fleetcast
