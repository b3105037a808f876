#include "host/models/superposition/formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace fleetcast::superposition {

int Node::arguments() const {
  return input >= 0 ? 0 : operation.function <= Function::divide ? 2 : 1;
}

bool Node::has_slope() const {
  return input < 0 && (operation.function == Function::add || operation.function >= Function::exp);
}

// That of exp only keeps its values in range: the term's weight would undo any change.
bool Node::has_offset() const {
  return input < 0 && operation.function >= Function::sin;
}

int Node::size() const {
  const bool is_plain_sum = operation.function == Function::add && operation.slope == 1;
  return 1 + (has_slope() && !is_plain_sum ? 2 : 0) + (has_offset() ? 2 : 0);
}

void Node::fields(Fields& field) {
  field("input", input);
  if (input < 0) {
    field("function", operation.function);
    field("slope", operation.slope);
    field("offset", operation.offset);
    field.require(operation.function >= Function::add && operation.function <= Function::tanh, "function");
  }
}

Tree leaf(int input) {
  return {Node{input}};
}

Tree applied(const Operation& operation, Tree a, const Tree& b) {
  a.insert(a.end(), b.begin(), b.end());
  a.push_back({-1, operation});
  return a;
}

int size_of(const Tree& tree) {
  int size = 0;
  for (const Node& node : tree) {
    size += node.size();
  }
  return size;
}

void Term::fields(Fields& field) {
  field("node", tree);
  field("weight", weight);
  int depth = 0;
  for (const Node& node : tree) {
    field.require(depth >= node.arguments(), "node");
    depth += 1 - node.arguments();
  }
  field.require(depth == 1 && std::ssize(tree) <= kLargestSize, "node");
}

int Formula::size() const {
  int size = -1;
  for (const Term& term : terms) {
    size += size_of(term.tree) + 1;
  }
  return std::max(size, 0);
}

bool Formula::reads_only(std::size_t inputs) const {
  return std::ranges::all_of(terms, [&](const Term& term) {
    return std::ranges::max(term.tree, {}, &Node::input).input < static_cast<int>(inputs);
  });
}

void Formula::fields(Fields& field) {
  field("term", terms);
  field("constant", constant);
}

Evaluator::Evaluator(const Loops& loops, std::span<const double> inputs, std::int64_t rows)
    : loops_(loops), inputs_(inputs), rows_(rows), sum_(rows) {}

std::span<const double> Evaluator::values_of(const Tree& tree) {
  stack_.resize(std::max(stack_.size(), (tree.size() + 1) / 2 * rows_));
  std::array<const double*, kLargestSize + 1> columns{};
  std::int64_t depth = 0;
  for (const Node& node : tree) {
    depth -= node.arguments();
    if (node.input >= 0) {
      columns[depth] = input(node.input).data();
    } else {
      double* result = stack_.data() + depth * rows_;
      loops_.apply(node.operation, columns[depth], columns[depth + 1], rows_, result);
      columns[depth] = result;
    }
    ++depth;
  }
  return {columns[0], sum_.size()};
}

std::span<const double> Evaluator::values_of(const Formula& formula) {
  std::ranges::fill(sum_, formula.constant);
  for (const Term& term : formula.terms) {
    loops_.apply({Function::add, term.weight}, sum_.data(), values_of(term.tree).data(), rows_, sum_.data());
  }
  return sum_;
}

}  // namespace fleetcast::superposition
