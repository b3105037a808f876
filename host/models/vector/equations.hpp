// Fits the equation of one series of a cohort by least squares.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/analysis/causality/options.hpp"
#include "host/models/vector/memory.hpp"
#include "kernels/gram/gram.hpp"

namespace fleetcast::var {

// A series or a factor: in its unit, and differenced. All of a cohort end at the same time.
struct Variable {
  Variable(std::string_view id, std::span<const double> levels, int differences);

  std::string name;  // such as diff(price)
  double unit;
  std::vector<double> values;
};

struct Member {
  Member(const History& history, int differences, std::span<const std::size_t> used,
         std::span<const std::string> names);

  std::string_view id;
  Variable own;
  std::vector<Variable> factors;
  std::vector<std::uint8_t> filled;  // for each of its values, whether a filled gap enters it
};

// A member, and how many of its lags an equation has.
struct Source {
  std::size_t member;
  int order;
};

struct Fitted {
  Equation equation;
  std::vector<double> errors;  // of its last rows; 0 at a filled value
};

class Equations {
 public:
  // The members must outlive this. With `explains`, equations are written out too.
  Equations(std::span<const Member> members, kernels::SimdLevel level, bool explains)
      : members_(members), loops_(kernels::gram::loops(level)), explains_(explains) {}

  // The first source is the series itself.
  std::int64_t rows_of(std::span<const Source> sources) const;
  std::int64_t coefficients_of(std::span<const Source> sources) const;

  // Of its autoregression: from 0 to `most`, all on the rows of the highest.
  int own_order(std::size_t member, int most, causality::Criterion criterion) const;

  // The series itself, and each cause that lowers the criterion when it is added to those kept before it.
  std::vector<Source> worth_keeping(std::span<const Source> sources, causality::Criterion criterion) const;

  // There are more rows than coefficients.
  Fitted fit(std::span<const Source> sources) const;

 private:
  struct Design;

  Design design_of(std::span<const Source> sources) const;
  void explain(const Design& design, std::span<const double> weights, std::span<const Source> sources,
               Equation& equation) const;

  std::span<const Member> members_;
  const kernels::gram::Loops& loops_;
  bool explains_;
};

}  // namespace fleetcast::var
