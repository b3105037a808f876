// Support vector machines against scikit-learn's answers and LIBSVM's own.

#include "host/models/learnt/support_vectors.hpp"

#include <gmock/gmock.h>

#include "tests/support/tabular_cases.hpp"

#ifdef FLEETCAST_LIBSVM
#include <svm.h>

namespace fleetcast::learnt {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

// From scikit-learn 1.9 with C=2, gamma=0.3 and tol=1e-8, fitted to the first 194 rows. Ours stops at 1e-3.
TEST(SupportVectors, EqualScikitLearns) {
  Dataset data = tabular_case(200, false);
  data.training = 194;
  const std::vector by_svr = {0.53684, 0.91838, 2.36500, 2.78917, 0.75483, 1.69868};
  EXPECT_THAT(
      train_machine(data, 194, {.cost = 2, .gamma = 0.3, .epsilon = 0.2}).values(data.validation_inputs()),
      Pointwise(DoubleNear(3e-3), by_svr));

  std::ranges::transform(data.targets, data.targets.begin(),
                         [](float target) { return target > 1.5 ? 1.0F : -1.0F; });
  const std::vector by_svc = {-1.17206, -0.69135, 1.07858, 0.91468, -1.21729, 0.30950};
  EXPECT_THAT(train_machine(data, 194, {.classifies = true, .cost = 2, .gamma = 0.3})
                  .values(data.validation_inputs()),
              Pointwise(DoubleNear(3e-3), by_svc));
}

TEST(SupportVectors, PredictAsLibsvmDoes) {
  constexpr int kRows = 150;
  const Dataset data = tabular_case(kRows, false);
  const std::vector<double> found = train_machine(data, kRows, {.gamma = 0.5}).values(data.inputs);

  std::vector<std::array<svm_node, 4>> nodes(kRows);
  std::vector<svm_node*> rows(kRows);
  for (int row = 0; row < kRows; ++row) {
    nodes[row] = {{{1, data.row(row)[0]}, {2, data.row(row)[1]}, {3, data.row(row)[2]}, {-1, 0}}};
    rows[row] = nodes[row].data();
  }
  std::vector<double> targets(data.targets.begin(), data.targets.end());
  const svm_problem problem{kRows, targets.data(), rows.data()};
  const svm_parameter parameter{EPSILON_SVR, RBF, 0, 0.5, 0, 10, 1e-3, 1, 0, nullptr, nullptr, 0, 0.1, 1, 0};
  svm_model* model = svm_train(&problem, &parameter);
  for (int row = 0; row < kRows; ++row) {
    EXPECT_NEAR(found[row], svm_predict(model, rows[row]), 1e-5);
  }
  svm_free_and_destroy_model(&model);
}

}  // namespace
}  // namespace fleetcast::learnt
#endif
