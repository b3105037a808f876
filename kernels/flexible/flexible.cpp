#include "kernels/flexible/flexible.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/flexible/recurrences.hpp"
#include "kernels/runtime/scratch.hpp"
#include "kernels/runtime/underflow.hpp"

namespace fleetcast::kernels::flexible {

using Index = std::int64_t;

std::uint64_t bytes_to_score(int terms, Index rows) {
  const Sizes sizes{terms};
  return sizeof(ByLane) * (sizes.state() + sizes.scratch() + rows * sizes.record());
}

ByLane score(SimdLevel level, const Drift& drift, const Rows& rows, Evidence evidence,
             const ByLane& lambdas) {
  thread_local Scratch<double> memory;
  double* workspace = memory.reserve(bytes_to_score(drift.terms, rows.count) / sizeof(double));
  ByLane errors{};
  const AbruptUnderflow flush;
  at_level(level, [&]<SimdLevel Level>() {
    score_at<Level>(drift, rows, evidence, lambdas.data(), workspace, errors.data());
  });
  return errors;
}

std::vector<double> paths(const Drift& drift, const Rows& rows, double lambda) {
  const AbruptUnderflow flush;
  const Sizes sizes{drift.terms};
  const Index n = sizes.n;
  std::vector<double> state = start_filter(drift.terms);
  std::vector<double> scratch(sizes.scratch());
  std::vector<double> records(rows.count * sizes.record());
  Smoother<double> smoother(drift, state.data(), scratch.data());
  for (Index t = 0; t < rows.count; ++t) {
    smoother.forward(rows.numbers + t * (n + 1), 1 / lambda, &records[t * sizes.record()]);
  }
  smoother.settle();

  std::vector<double> first(n + 1);  // (d, 1)
  for (Index i = 0; i <= n; ++i) {
    std::vector<double> form(n + 1);
    form[i] = 1;
    first[i] = smoother.value_of(form.data());
  }

  // The drifts come backward, and are then summed forward.
  std::vector<double> path(rows.count * n);
  for (Index t = rows.count - 1; t >= 0; --t) {
    smoother.backward(rows.numbers + t * (n + 1), &records[t * sizes.record()]);
    for (Index i = 0; i < n; ++i) {
      const double pull = std::inner_product(first.begin(), first.end(), smoother.pull(i), 0.0);
      path[t * n + i] = t == 0 ? first[i] : pull * drift.freedom[i] / lambda;
    }
  }
  for (Index at = n; at < std::ssize(path); ++at) {
    path[at] += drift.decay[at % n] * path[at - n];
  }
  return path;
}

std::size_t filter_size(int terms) {
  return Sizes{terms}.state();
}

std::vector<double> start_filter(int terms) {
  std::vector<double> state(filter_size(terms));
  std::vector<double> scratch(Sizes{terms}.scratch());
  Smoother<double>({terms}, state.data(), scratch.data()).start();
  return state;
}

double filter(const Drift& drift, const Rows& rows, double lambda, std::vector<double>& state) {
  const AbruptUnderflow flush;
  const Sizes sizes{drift.terms};
  std::vector<double> scratch(sizes.scratch());
  std::vector<double> record(sizes.record());
  Smoother<double> smoother(drift, state.data(), scratch.data());
  double last = 0;
  for (Index t = 0; t < rows.count; ++t) {
    smoother.forward(rows.numbers + t * (sizes.n + 1), 1 / lambda, record.data());
    last = rows.numbers[t * (sizes.n + 1) + sizes.n];
  }
  smoother.settle();
  return last - smoother.value_of(&record[sizes.n]) * record.back();
}

std::vector<double> coefficients(const Drift& drift, std::vector<double> state) {
  std::vector<double> scratch(Sizes{drift.terms}.scratch());
  Smoother<double> smoother(drift, state.data(), scratch.data());
  smoother.settle();
  std::vector<double> next(drift.terms);
  for (int i = 0; i < drift.terms; ++i) {
    next[i] = smoother.value_of(smoother.mean(i));
  }
  return next;
}

}  // namespace fleetcast::kernels::flexible
