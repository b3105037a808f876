#include "host/models/superposition/fitting.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/analysis/sums.hpp"

namespace fleetcast::superposition {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A column with less than this share of its squares outside the others would need huge weights that cancel.
constexpr double kDependent = 1e-8;

// Of the targets' variance. An error found by subtracting squares has no more digits.
constexpr double kLeastError = 1e-13;

constexpr int kMostSteps = 12;
constexpr int kMostHalvings = 3;
constexpr double kLeastGain = 0.002;

// Of a forward difference: near the root of the precision.
constexpr double kNudge = 1e-7;

// A constant inside a term.
struct Inner {
  std::size_t term;
  std::size_t node;
  double Operation::* member;
  double move = 0;

  double& in(Formula& formula) const { return formula.terms[term].tree[node].operation.*member; }
};

std::vector<Inner> inner_constants(const Formula& formula) {
  std::vector<Inner> constants;
  for (std::size_t term = 0; term < formula.terms.size(); ++term) {
    const Tree& tree = formula.terms[term].tree;
    for (std::size_t node = 0; node < tree.size(); ++node) {
      // A plain sum stays plain, so that a fit does not change a formula's size.
      if (tree[node].has_slope() && tree[node].size() > 1) {
        constants.push_back({term, node, &Operation::slope});
      }
      if (tree[node].has_offset()) {
        constants.push_back({term, node, &Operation::offset});
      }
    }
  }
  return constants;
}

// The Gauss-Newton step: the targets are regressed on the terms, which the projection has, and on their
// derivatives.
std::vector<Inner> moves_of(Formula formula, Fitter& fitter) {
  std::vector<Inner> moves;
  std::vector<double> change;
  for (Inner inner : inner_constants(formula)) {
    const Term& term = formula.terms[inner.term];
    const std::span<const double> before = fitter.evaluator.values_of(term.tree);
    change.assign(before.begin(), before.end());

    const double value = inner.in(formula);
    const double nudge = kNudge * (inner.member == &Operation::slope ? std::abs(value) : 1);
    inner.in(formula) = value + nudge;
    std::ranges::transform(fitter.evaluator.values_of(term.tree), change, change.begin(), std::minus{});
    inner.in(formula) = value;
    if (fitter.projection.add(change)) {
      inner.move = nudge / term.weight;
      moves.push_back(inner);
    }
  }

  const std::vector<double> weights = fitter.projection.weights();
  for (std::size_t i = 0; i < moves.size(); ++i) {
    moves[i].move *= weights[1 + formula.terms.size() + i];
  }
  return moves;
}

}  // namespace

Projection::Projection(const Loops& loops, std::span<const double> targets)
    : loops_(loops),
      targets_(targets),
      rows_(std::ssize(targets)),
      residuals_(rows_),
      vectors_(rows_, 1 / std::sqrt(static_cast<double>(rows_))) {
  clear();
  least_error_ = std::max(kLeastError * error(), std::numeric_limits<double>::min());
}

double Projection::held(double squares) const {
  return std::max(squares / static_cast<double>(rows_), least_error_);
}

double Projection::product(const double* a, const double* b) const {
  double sum = 0;
  loops_.products(a, &b, 1, rows_, &sum);
  return sum;
}

void Projection::clear() {
  loops_.apply({Function::shift, 1, -targets_[0]}, targets_.data(), nullptr, rows_, residuals_.data());
  const double share = product(residuals_.data(), vector(0));
  loops_.apply({Function::add, -share}, residuals_.data(), vector(0), rows_, residuals_.data());
  squares_ = product(residuals_.data(), residuals_.data());
  origins_ = {0};
  shares_ = {{1 / vectors_[0]}};
  target_shares_ = {share};
}

bool Projection::add(std::span<const double> column) {
  const std::int64_t count = std::ssize(shares_);
  vectors_.resize(std::max<std::size_t>(vectors_.size(), (count + 1) * rows_));
  double* own = vector(count);
  loops_.apply({Function::shift, 1, -column[0]}, column.data(), nullptr, rows_, own);
  const double whole = product(own, own);

  std::vector<double> shares(count + 1);
  for (std::int64_t other = 0; other < count; ++other) {
    shares[other] = product(own, vector(other));
    loops_.apply({Function::add, -shares[other]}, own, vector(other), rows_, own);
  }
  const double rest = product(own, own);
  if (!(rest > kDependent * whole)) {
    return false;
  }

  shares[count] = std::sqrt(rest);
  std::for_each(own, own + rows_, [by = 1 / shares[count]](double& value) { value *= by; });
  target_shares_.push_back(product(residuals_.data(), own));
  loops_.apply({Function::add, -target_shares_.back()}, residuals_.data(), own, rows_, residuals_.data());
  squares_ = product(residuals_.data(), residuals_.data());
  origins_.push_back(column[0]);
  shares_.push_back(std::move(shares));
  return true;
}

// A direction is a row of the inverse of the triangle of shares.
void Projection::prepare_swaps() {
  const std::size_t count = shares_.size();
  directions_.assign(count - 1, std::vector<double>(count));
  losses_.resize(count - 1);
  for (std::size_t column = 1; column < count; ++column) {
    std::vector<double>& own = directions_[column - 1];
    own[column] = 1;
    for (std::size_t later = column + 1; later < count; ++later) {
      own[later] = -dot(shares_[later], own) / shares_[later][later];
    }
    std::ranges::for_each(own, [by = 1 / std::sqrt(dot(own, own))](double& value) { value *= by; });
    losses_[column - 1] = dot(own, target_shares_);
  }
}

double Projection::error_without(std::size_t column) const {
  return held(squares_ + losses_[column] * losses_[column]);
}

void Projection::weigh(const double* column) {
  const std::int64_t count = std::ssize(shares_);
  others_.resize(count + 2);
  products_.resize(count + 2);
  for (std::int64_t other = 0; other < count; ++other) {
    others_[other] = vector(other);
  }
  others_[count] = column;
  others_[count + 1] = residuals_.data();
  loops_.products(column, others_.data(), count + 2, rows_, products_.data());

  rest_ = products_[count];
  for (std::int64_t other = 0; other < count; ++other) {
    rest_ -= products_[other] * products_[other];
  }
}

double Projection::error_instead_of(std::size_t column) const {
  const std::vector<double>& direction = directions_[column];
  return error_after(std::inner_product(direction.begin(), direction.end(), products_.begin(), 0.0),
                     losses_[column]);
}

// The shares are along a direction that leaves the regression.
double Projection::error_after(double column_share, double target_share) const {
  const double rest = rest_ + column_share * column_share;
  const double tie = products_.back() + column_share * target_share;
  return rest > kDependent * products_[shares_.size()]
             ? held(squares_ + target_share * target_share - tie / rest * tie)
             : kInfinity;
}

std::vector<double> Projection::weights() const {
  std::vector<double> weights = target_shares_;
  double level = targets_[0];
  for (std::size_t column = weights.size(); column-- > 0;) {
    weights[column] /= shares_[column][column];
    for (std::size_t other = 0; other < column; ++other) {
      weights[other] -= weights[column] * shares_[column][other];
    }
    level -= weights[column] * origins_[column];
  }
  weights[0] += level;
  return weights;
}

double Fitter::fit_weights(Formula& formula) {
  projection.clear();
  for (const Term& term : formula.terms) {
    if (!projection.add(evaluator.values_of(term.tree))) {
      return kInfinity;
    }
  }
  const std::vector<double> weights = projection.weights();
  formula.constant = weights[0];
  for (std::size_t term = 0; term < formula.terms.size(); ++term) {
    formula.terms[term].weight = weights[term + 1];
  }
  return projection.error();
}

double Fitter::fit_all(Formula& formula) {
  double error = fit_weights(formula);
  double squares = projection.squares();
  for (int step = 0; step < kMostSteps && error < kInfinity; ++step) {
    const std::vector<Inner> moves = moves_of(formula, *this);
    const double before = squares;
    for (int halvings = 0; halvings <= kMostHalvings && squares == before && !moves.empty(); ++halvings) {
      Formula moved = formula;
      for (const Inner& inner : moves) {
        inner.in(moved) += std::ldexp(inner.move, -halvings);
      }
      if (const double tried = fit_weights(moved); tried < kInfinity && projection.squares() < squares) {
        error = tried;
        squares = projection.squares();
        formula = std::move(moved);
      }
    }
    if (squares >= (1 - kLeastGain) * before) {
      break;
    }
  }
  return error;
}

}  // namespace fleetcast::superposition
