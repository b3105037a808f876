#include "host/core/distributions.hpp"

#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>

namespace fleetcast {

double normal_half_width(double level) {
  return quantile(complement(boost::math::normal(), (100 - level) / 200));
}

double student_half_width(double level, double degrees_of_freedom) {
  return quantile(complement(boost::math::students_t(degrees_of_freedom), (100 - level) / 200));
}

double f_tail(double statistic, double numerator, double denominator) {
  // Working in long double, as Boost would, takes several times as long as the test itself.
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return cdf(
      complement(boost::math::fisher_f_distribution<double, InDouble>(numerator, denominator), statistic));
}

}  // namespace fleetcast
