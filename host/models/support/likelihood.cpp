#include "host/models/support/likelihood.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace fleetcast {

Criterion criterion_named(std::string_view word) {
  return word == "aic"   ? Criterion::aic
         : word == "bic" ? Criterion::bic
         : word == "sse" ? Criterion::sse
                         : Criterion::aicc;
}

Likelihood::Likelihood(const kernels::FitOutcome& outcome, double observation_count, double parameter_count)
    : deviance(outcome.deviance),
      squares(outcome.squares),
      observations(observation_count),
      parameters(parameter_count),
      converged(outcome.status == kernels::FitStatus::converged) {}

double Likelihood::variance() const {
  return squares / std::max(observations - parameters, 1.0);
}

double Likelihood::score(Criterion criterion) const {
  const double count = parameters + 1;
  switch (criterion) {
    case Criterion::aic:
      return deviance + 2 * count;
    case Criterion::bic:
      return deviance + std::log(observations) * count;
    case Criterion::sse:
      return squares;
    default:
      return observations > count + 1 ? deviance + 2 * count * observations / (observations - count - 1)
                                      : HUGE_VAL;
  }
}

void Likelihood::describe(Facts& facts, double unit) const {
  const double constant =
      observations * (std::log(2 * std::numbers::pi / observations) + 1 + 2 * std::log(unit));
  facts.push_back({"loglik", -0.5 * (deviance + constant)});
  facts.push_back({"aic", score(Criterion::aic) + constant});
  facts.push_back({"aicc", score(Criterion::aicc) + constant});
  facts.push_back({"bic", score(Criterion::bic) + constant});
  facts.push_back({"converged", converged});
}

void Likelihood::fields(Fields& field) {
  field("deviance", deviance);
  field("squares", squares);
  field("observations", observations);
  field("parameters", parameters);
  field("converged", converged);
}

}  // namespace fleetcast
