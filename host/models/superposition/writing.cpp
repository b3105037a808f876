// Writes a formula as a person would, and in the user's units.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numbers>

#include "host/models/superposition/formula.hpp"
#include "host/models/support/sum_text.hpp"

namespace fleetcast::superposition {
namespace {

// An offset of exp up to this size is moved into the term's weight.
constexpr double kLargestFoldedOffset = 30;

// Constants below this share of their unit are beyond the six digits of the rest.
constexpr double kUnseen = 1e-7;

double unless_unseen(double constant, double unit = 1) {
  return std::abs(constant) < kUnseen * unit ? 0 : constant;
}

enum class Binding { sum, product, atom };

// A tree's value is that of its text, over `unit`.
struct Written {
  std::string text;
  double unit = 1;
  Binding binding = Binding::atom;

  std::string within(Binding outer) const { return binding < outer ? '(' + text + ')' : text; }
};

Written of_two(const Operation& operation, const Written& a, const Written& b) {
  if (operation.function == Function::add) {
    std::string text = a.text;
    append_term(text, operation.slope * a.unit / b.unit, b.within(Binding::product));
    return {text, a.unit, Binding::sum};
  }
  if (operation.function == Function::divide) {
    return {a.within(Binding::product) + '/' + b.within(Binding::atom), a.unit / b.unit, Binding::product};
  }
  return {a.text == b.text ? a.within(Binding::atom) + "^2"
                           : a.within(Binding::product) + '*' + b.within(Binding::product),
          a.unit * b.unit, Binding::product};
}

Written of_one(const Operation& operation, const Written& a) {
  if (operation.function == Function::sqrt) {
    return {"sqrt(" + a.text + ')', std::sqrt(a.unit)};
  }
  constexpr std::array kNames = {"log", "exp", "sin", "tanh"};
  const double slope = operation.slope / a.unit;
  std::string argument;
  append_term(argument, slope, a.within(slope == 1 ? Binding::sum : Binding::product));
  const bool is_periodic = operation.function == Function::sin;
  append_term(argument, unless_unseen(is_periodic ? std::remainder(operation.offset, 2 * std::numbers::pi)
                                                  : operation.offset));
  return {fmt::format(
      "{}({})", kNames[static_cast<int>(operation.function) - static_cast<int>(Function::log)], argument)};
}

Written of_tree(std::span<const Node> tree, std::span<const Symbol> symbols) {
  std::vector<Written> stack;
  for (const Node& node : tree) {
    if (node.input >= 0) {
      stack.push_back({symbols[node.input].name, symbols[node.input].unit});
    } else if (node.arguments() == 1) {
      stack.back() = of_one(node.operation, stack.back());
    } else {
      const Written b = std::move(stack.back());
      stack.pop_back();
      stack.back() = of_two(node.operation, stack.back(), b);
    }
  }
  return stack.back();
}

}  // namespace

std::string written(const Formula& formula, std::span<const Symbol> symbols, double unit) {
  std::string text;
  double constant = formula.constant * unit;
  for (Term term : formula.terms) {
    // The unit of an outermost log goes into the constant, and the offset of an outermost exp into the
    // weight.
    Operation& root = term.tree.back().operation;
    if (root.function == Function::log) {
      root.slope = of_tree(std::span(term.tree).first(term.tree.size() - 1), symbols).unit;
      constant -= term.weight * unit * std::log(root.slope);
    } else if (root.function == Function::exp && std::abs(root.offset) <= kLargestFoldedOffset) {
      term.weight *= std::exp(root.offset);
      root.offset = 0;
    }
    const Written tree = of_tree(term.tree, symbols);
    const double weight = term.weight * (unit / tree.unit);
    append_term(text, weight, tree.within(weight == 1 ? Binding::sum : Binding::product));
  }
  append_term(text, formula.terms.empty() ? constant : unless_unseen(constant, unit));
  return text.empty() ? "0" : text;
}

}  // namespace fleetcast::superposition
