// A sum of decision trees in flat arrays. Forecasts and model files rest on these alone, and so not on the
// library that grew them.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/fields.hpp"
#include "host/models/learnt/dataset.hpp"

namespace fleetcast::learnt {

inline constexpr int kDeepestTree = 20;

struct Node {
  float number = 0;  // a leaf's value; or the threshold, below which a row goes left
  std::int32_t column = 0;
  std::int32_t left = 0;  // its index within the tree, with the right child after it; 0 in a leaf
  bool unknown_goes_right = false;
};

class Trees {
 public:
  explicit Trees(std::size_t width = 0) : gains(width) {}

  // The root comes first, and each other node after its parent.
  void add(std::span<const Node> nodes);

  std::size_t size() const { return roots_.size(); }
  std::size_t width() const { return gains.size(); }
  std::size_t leaves() const { return (steps_.size() + size()) / 2; }

  // The base plus each tree's leaf, for each row of `inputs`.
  std::vector<double> sums(std::span<const float> inputs) const;

  // Where each row ends in one tree, as an argument for leaf().
  std::vector<std::int32_t> leaves_of(std::size_t tree, std::span<const float> inputs) const;
  float& leaf(std::int32_t index) { return values_[index]; }

  // For each leaf of the first tree, such as "price < 2.5 and kind in [sale]: 1.25".
  std::vector<std::string> rules(std::span<const Column> columns) const;

  // Throws DamagedFields unless every walk stays within its tree and the width.
  void fields(Fields& field);

  double base = 0;
  std::vector<double> gains;  // for each column: the loss that its splits saved

 private:
  // A leaf leads to itself whatever the row, so that a walk needs no branch.
  struct Step {
    float threshold;
    std::int32_t column;
    std::int32_t left;
    std::int32_t unknown;  // 1 for right
  };

  template <class Take>
  void walk(std::size_t tree, std::span<const float> inputs, Take take) const;
  bool is_leaf(std::int32_t index) const { return steps_[index].left == index; }
  void add_rules(std::int32_t index, const std::string& path, std::span<const Column> columns,
                 std::vector<std::string>& rules) const;

  std::vector<Step> steps_;
  std::vector<float> values_;  // beside the steps
  std::vector<std::int32_t> roots_;
  std::vector<int> depths_;
};

}  // namespace fleetcast::learnt
