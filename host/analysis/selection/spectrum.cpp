#include "host/analysis/selection/spectrum.hpp"

#include <Eigen/Eigenvalues>

namespace fleetcast::selection {

Spectrum spectrum_of(std::span<const double> matrix, std::int64_t size) {
  Spectrum spectrum{std::vector<double>(size), std::vector<double>(size * size)};
  if (size > 0) {
    const Eigen::MatrixXd given = Eigen::Map<const Eigen::MatrixXd>(matrix.data(), size, size);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(given);
    Eigen::Map<Eigen::VectorXd>(spectrum.values.data(), size) = solver.eigenvalues().reverse();
    Eigen::Map<Eigen::MatrixXd>(spectrum.vectors.data(), size, size) =
        solver.eigenvectors().rowwise().reverse();
  }
  return spectrum;
}

std::vector<double> submatrix(const Correlations& correlations, std::span<const int> columns) {
  std::vector<double> matrix(columns.size() * columns.size());
  for (std::size_t at = 0; at < matrix.size(); ++at) {
    matrix[at] = correlations.at(columns[at / columns.size()], columns[at % columns.size()]);
  }
  return matrix;
}

}  // namespace fleetcast::selection
