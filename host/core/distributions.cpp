#include "host/core/distributions.hpp"

#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>

namespace fleetcast {

double normal_half_width(double level) {
  return quantile(complement(boost::math::normal(), (100 - level) / 200));
}

double student_half_width(double level, double degrees_of_freedom) {
  return quantile(complement(boost::math::students_t(degrees_of_freedom), (100 - level) / 200));
}

}  // namespace fleetcast
