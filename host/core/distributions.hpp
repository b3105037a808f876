// The quantiles and tails that intervals and tests need. Boost.Math is slow to compile, so it is instantiated
// once, behind this.
#pragma once

namespace fleetcast {

// The half-width that holds `level` percent of a standard normal variable: 1.96 for 95.
double normal_half_width(double level);

// The same for Student's t.
double student_half_width(double level, double degrees_of_freedom);

// The chance that Fisher's F with these degrees of freedom exceeds `statistic`, which is finite and not
// negative.
double f_tail(double statistic, double numerator, double denominator);

}  // namespace fleetcast
