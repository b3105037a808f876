// Compiled once for each SIMD level.

#include "kernels/flexible/recurrences.hpp"
#include "kernels/runtime/pack.hpp"

namespace fleetcast::kernels::flexible {

template <>
void score_at<SimdLevel::FLEETCAST_LEVEL>(const Drift& drift, const Rows& rows, Evidence evidence,
                                          const double* lambdas, double* workspace, double* errors) {
  using Batch = xsimd::batch<double>;
  using Lanes = Pack<double, Batch::arch_type, kLanes / Batch::size>;
  const Sizes sizes{drift.terms};
  auto* state = reinterpret_cast<Lanes*>(workspace);
  Lanes* records = state + sizes.state() + sizes.scratch();
  Smoother<Lanes> smoother(drift, state, state + sizes.state());

  const Lanes inverses = Lanes::all(1) / Lanes::load(lambdas);
  smoother.start();
  for (std::int64_t t = 0; t < rows.count; ++t) {
    smoother.forward(rows.numbers + t * (sizes.n + 1), inverses, records + t * sizes.record());
  }
  smoother.settle();
  Lanes sum = Lanes::all(0);
  for (std::int64_t t = rows.count - 1; t >= 0; --t) {
    const Lanes* record = records + t * sizes.record();
    const Lanes error = evidence == Evidence::earlier_rows
                            ? smoother.value_of(record + sizes.n)
                            : smoother.backward(rows.numbers + t * (sizes.n + 1), record);
    sum = sum + error * error;
  }
  sum.store(errors);
}

}  // namespace fleetcast::kernels::flexible
