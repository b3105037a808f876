// Formulas over columns: a constant plus weighted terms, each a tree of functions with constants of its own.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/fields.hpp"
#include "kernels/columns/columns.hpp"

namespace fleetcast::superposition {

using kernels::columns::Function;
using kernels::columns::Loops;
using kernels::columns::Operation;

inline constexpr int kLargestSize = 64;

// An input, or a function of the one or two trees before it.
struct Node {
  int input = -1;
  Operation operation = {};

  int arguments() const;

  // Whether a fit may move its slope, and its offset.
  bool has_slope() const;
  bool has_offset() const;

  // The symbols that it takes to write: `sin(2*a + 1)` has five beside the a.
  int size() const;

  void fields(Fields& field);
};

// In postfix order.
using Tree = std::vector<Node>;

Tree leaf(int input);
Tree applied(const Operation& operation, Tree a, const Tree& b = {});
int size_of(const Tree& tree);

struct Term {
  Tree tree;
  double weight = 1;

  void fields(Fields& field);
};

struct Formula {
  std::vector<Term> terms;
  double constant = 0;

  // Of its trees, and one for each sign between them.
  int size() const;

  bool reads_only(std::size_t inputs) const;
  void fields(Fields& field);
};

// What a formula's input is called, and the size of its unit in the user's.
struct Symbol {
  std::string name;
  double unit = 1;
};

// In the user's units, of which the result's is `unit`.
std::string written(const Formula& formula, std::span<const Symbol> symbols, double unit);

// Evaluates trees on all rows at once. One thread at a time.
class Evaluator {
 public:
  // `inputs` is [input][row], and must outlive this.
  Evaluator(const Loops& loops, std::span<const double> inputs, std::int64_t rows);

  std::span<const double> input(int index) const { return inputs_.subspan(index * rows_, rows_); }

  // Valid until the next call.
  std::span<const double> values_of(const Tree& tree);
  std::span<const double> values_of(const Formula& formula);

 private:
  const Loops& loops_;
  std::span<const double> inputs_;
  std::int64_t rows_;
  std::vector<double> stack_;  // [depth][row]
  std::vector<double> sum_;
};

}  // namespace fleetcast::superposition
