// The part of support_vectors.hpp that needs LIBSVM.

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <mutex>
#include <stdexcept>

#include "host/models/learnt/support_vectors.hpp"

#ifdef FLEETCAST_LIBSVM
#include <svm.h>
#endif

namespace fleetcast::learnt {
namespace {

constexpr std::uint64_t kCacheMegabytes = 64;  // of kernel values, which it takes only as it needs them

}  // namespace

std::uint64_t machine_bytes(std::uint64_t rows, std::uint64_t width) {
  constexpr std::uint64_t kBytesForCell = 24;
  return rows * width * kBytesForCell + std::min(rows * rows * sizeof(float), kCacheMegabytes << 20);
}

#ifdef FLEETCAST_LIBSVM

std::string libsvm_version() {
  return fmt::format("{}.{:02}", ::libsvm_version / 100, ::libsvm_version % 100);
}

SupportVectors train_machine(const Dataset& data, std::size_t rows, const Machine& machine) {
  static std::once_flag silenced;
  std::call_once(silenced, [] { svm_set_print_string_function([](const char*) {}); });

  std::vector<svm_node> nodes;
  nodes.reserve(rows * (data.width + 1));  // so that the pointers stay valid
  std::vector<svm_node*> starts(rows);
  for (std::size_t row = 0; row < rows; ++row) {
    starts[row] = nodes.data() + nodes.size();
    for (std::size_t column = 0; column < data.width; ++column) {
      if (const float value = data.row(row)[column]; value != 0) {
        nodes.push_back({static_cast<int>(column) + 1, value});
      }
    }
    nodes.push_back({-1, 0});
  }
  std::vector<double> targets(data.targets.begin(), data.targets.end());
  const svm_problem problem{static_cast<int>(rows), targets.data(), starts.data()};

  svm_parameter parameter{};
  parameter.svm_type = machine.classifies ? C_SVC : EPSILON_SVR;
  parameter.kernel_type = RBF;
  parameter.gamma = machine.gamma;
  parameter.C = machine.cost;
  parameter.p = machine.epsilon;
  parameter.cache_size = kCacheMegabytes;
  parameter.eps = 1e-3;  // the library's usual tolerance
  parameter.shrinking = 1;
  if (const char* const problem_found = svm_check_parameter(&problem, &parameter)) {
    throw std::invalid_argument(problem_found);
  }

  const auto destroy = [](svm_model* model) { svm_free_and_destroy_model(&model); };
  const std::unique_ptr<svm_model, decltype(destroy)> model(svm_train(&problem, &parameter), destroy);
  const double sign =
      machine.classifies ? model->label[0] : 1;  // its function is positive for its first class
  std::vector<float> vectors;
  std::vector<double> coefficients(model->l);
  for (int vector = 0; vector < model->l; ++vector) {
    const std::span<const float> row = data.row(model->sv_indices[vector] - 1);
    vectors.insert(vectors.end(), row.begin(), row.end());
    coefficients[vector] = sign * model->sv_coef[0][vector];
  }
  return {data.width, machine.gamma, -sign * model->rho[0], vectors, std::move(coefficients)};
}

#else

std::string libsvm_version() {
  return "";
}

SupportVectors train_machine(const Dataset& /*data*/, std::size_t /*rows*/, const Machine& /*machine*/) {
  throw std::runtime_error(std::string(kNoLibsvm));
}

#endif

}  // namespace fleetcast::learnt
