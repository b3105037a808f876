#include "host/models/learnt/trees.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace fleetcast::learnt {
namespace {

// Rows that walk a tree side by side, so that the processor overlaps their loads.
constexpr std::size_t kAbreast = 8;

// Rows that stay in the first-level cache while all trees pass over them.
constexpr std::size_t kBlockRows = 128;

// Children are numbered in the order of their parents, so each node but the root has exactly one.
bool is_tree(std::span<const Node> nodes, std::size_t width) {
  std::vector<int> depths = {0};
  for (std::size_t index = 0; index < nodes.size(); ++index) {
    const Node& node = nodes[index];
    if (index >= depths.size() || depths[index] > kDeepestTree || !std::isfinite(node.number) ||
        static_cast<std::size_t>(node.column) >= width ||
        (node.left != 0 && node.left != std::ssize(depths))) {
      return false;
    }
    depths.insert(depths.end(), node.left != 0 ? 2 : 0, depths[index] + 1);
  }
  return depths.size() == nodes.size();
}

// Text is told by the labels on the side that has fewer.
std::string condition(const Column& column, float threshold, bool is_below) {
  constexpr std::size_t kMostShown = 8;
  const std::span<const std::string> all = column.labels;
  if (all.empty()) {
    return fmt::format("{} {} {:.4g}", column.name, is_below ? "<" : ">=", threshold);
  }
  const auto below =
      static_cast<std::size_t>(std::clamp<double>(std::ceil(threshold), 0, static_cast<double>(all.size())));
  const bool lists_below = 2 * below < all.size();
  const std::span<const std::string> listed = lists_below ? all.first(below) : all.subspan(below);
  return fmt::format(
      "{} {} [{}{}]", column.name, lists_below == is_below ? "in" : "not in",
      fmt::join(listed.first(std::min(listed.size(), kMostShown)), ", "),
      listed.size() > kMostShown ? fmt::format(" and {} more", listed.size() - kMostShown) : "");
}

// One tree in a model file. A code is 0 for a leaf, and otherwise a column counted from 1, negative where an
// unknown value goes left. The nodes are in breadth-first order, which implies their children.
struct StoredTree {
  std::vector<float> codes;
  std::vector<float> numbers;

  void fields(Fields& field) {
    constexpr float kMostColumns = 1 << 24;
    field("codes", codes);
    field("numbers", numbers);
    field.require(codes.size() == numbers.size() &&
                      std::ranges::all_of(codes, [](float code) { return std::abs(code) < kMostColumns; }),
                  "codes");
  }

  std::vector<Node> nodes() const {
    std::vector<Node> nodes(codes.size());
    std::int32_t next = 1;
    for (std::size_t i = 0; i < codes.size(); ++i) {
      const auto code = static_cast<std::int32_t>(codes[i]);
      nodes[i] = code == 0 ? Node{numbers[i]} : Node{numbers[i], std::abs(code) - 1, next, code > 0};
      next += code == 0 ? 0 : 2;
    }
    return nodes;
  }
};

}  // namespace

void Trees::add(std::span<const Node> nodes) {
  const auto root = static_cast<std::int32_t>(steps_.size());
  std::vector<int> depths(nodes.size());
  for (std::int32_t index = 0; index < std::ssize(nodes); ++index) {
    const Node& node = nodes[index];
    values_.push_back(node.left == 0 ? node.number : 0);
    if (node.left == 0) {
      steps_.push_back({NAN, 0, root + index, 0});
    } else {
      steps_.push_back({node.number, node.column, root + node.left, node.unknown_goes_right ? 1 : 0});
      depths[node.left] = depths[node.left + 1] = depths[index] + 1;
    }
  }
  roots_.push_back(root);
  depths_.push_back(std::ranges::max(depths));
}

template <class Take>
void Trees::walk(std::size_t tree, std::span<const float> inputs, Take take) const {
  const std::size_t rows = inputs.size() / width();
  const Step* const steps = steps_.data();
  for (std::size_t first = 0; first < rows; first += kAbreast) {
    std::array<const float*, kAbreast> row{};
    std::array<std::int32_t, kAbreast> at{};
    for (std::size_t lane = 0; lane < kAbreast; ++lane) {
      row[lane] = &inputs[std::min(first + lane, rows - 1) * width()];
      at[lane] = roots_[tree];
    }
    for (int depth = depths_[tree]; depth > 0; --depth) {
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kAbreast; ++lane) {
        const Step& step = steps[at[lane]];
        const float value = row[lane][step.column];
        at[lane] = step.left + (static_cast<std::int32_t>(value >= step.threshold) |
                                (static_cast<std::int32_t>(std::isnan(value)) & step.unknown));
      }
    }
    for (std::size_t lane = 0; lane < std::min(kAbreast, rows - first); ++lane) {
      take(first + lane, at[lane]);
    }
  }
}

std::vector<double> Trees::sums(std::span<const float> inputs) const {
  std::vector<double> sums(inputs.size() / width(), base);
  for (std::size_t first = 0; first < sums.size(); first += kBlockRows) {
    const auto block = inputs.subspan(first * width(), std::min(kBlockRows, sums.size() - first) * width());
    for (std::size_t tree = 0; tree < size(); ++tree) {
      walk(tree, block, [&](std::size_t row, std::int32_t index) { sums[first + row] += values_[index]; });
    }
  }
  return sums;
}

std::vector<std::int32_t> Trees::leaves_of(std::size_t tree, std::span<const float> inputs) const {
  std::vector<std::int32_t> leaves(inputs.size() / width());
  walk(tree, inputs, [&](std::size_t row, std::int32_t index) { leaves[row] = index; });
  return leaves;
}

void Trees::add_rules(std::int32_t index, const std::string& path, std::span<const Column> columns,
                      std::vector<std::string>& rules) const {
  if (is_leaf(index)) {
    rules.push_back(fmt::format("{}: {:.4g}", path.empty() ? "always" : path, base + values_[index]));
    return;
  }
  const Step& step = steps_[index];
  for (const int side : {0, 1}) {
    add_rules(
        step.left + side,
        path + (path.empty() ? "" : " and ") + condition(columns[step.column], step.threshold, side == 0),
        columns, rules);
  }
}

std::vector<std::string> Trees::rules(std::span<const Column> columns) const {
  std::vector<std::string> rules;
  if (size() > 0) {
    add_rules(0, "", columns, rules);
  }
  return rules;
}

void Trees::fields(Fields& field) {
  std::vector<StoredTree> stored;
  for (std::int32_t index = 0; index < std::ssize(steps_); ++index) {
    if (stored.size() < size() && roots_[stored.size()] == index) {
      stored.emplace_back();
    }
    const Step& step = steps_[index];
    const std::int32_t code = is_leaf(index) ? 0 : (step.column + 1) * (step.unknown != 0 ? 1 : -1);
    stored.back().codes.push_back(static_cast<float>(code));
    stored.back().numbers.push_back(is_leaf(index) ? values_[index] : step.threshold);
  }

  field("base", base);
  field("gains", gains);
  field("tree", stored);
  field.require(std::isfinite(base), "base");

  for (std::size_t tree = 0; field.is_reading() && tree < stored.size(); ++tree) {
    const std::vector<Node> nodes = stored[tree].nodes();
    field.require(is_tree(nodes, width()), "tree");
    add(nodes);
  }
}

}  // namespace fleetcast::learnt
