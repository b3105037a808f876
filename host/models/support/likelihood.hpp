// A maximised Gaussian likelihood, and the criteria that compare models by it.
#pragma once

#include "host/core/facts.hpp"
#include "host/core/fields.hpp"
#include "kernels/fit/task.hpp"

namespace fleetcast {

enum class Criterion { aicc, aic, bic, sse };

Criterion criterion_named(std::string_view word);

// In the fit's own unit.
struct Likelihood {
  double deviance = 0;  // as FitOutcome has it
  double squares = 0;
  double observations = 0;
  double parameters = 0;  // those estimated, without the variance
  bool converged = false;

  Likelihood() = default;
  Likelihood(const kernels::FitOutcome& outcome, double observation_count, double parameter_count);

  // Of the shocks, with the degrees of freedom that the parameters took.
  double variance() const;

  // Less is better. Infinite where AICc has too few observations.
  double score(Criterion criterion) const;

  // loglik, aic, aicc and bic in the series' units, and converged.
  void describe(Facts& facts, double unit) const;

  void fields(Fields& field);
};

}  // namespace fleetcast
