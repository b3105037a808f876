// A fitted classifier of events, and the file that stores it. docs/events.md has the layout.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "host/analysis/events/words.hpp"
#include "host/core/fields.hpp"

namespace fleetcast::events {

// A word, and what its two features add to the log odds.
struct Term {
  Word word = kFirstWord;
  double occurs = 0;
  double change = 0;  // for each unit of the series

  void fields(Fields& field);
};

struct Classifier {
  std::string positive;  // the label of an event
  double constant = 0;
  std::vector<Term> terms;

  // `change_of` gives a word's last change, or NaN if it does not occur.
  double probability(const std::function<double(Word)>& change_of) const;
  double probability_of(std::span<const double> values) const;

  // Such as "-2.1 + 4.3 occurs(UUD) + 0.02 change(UUD)".
  std::string formula() const;

  void fields(Fields& field);
};

// A reader need take no more than this of a file.
inline constexpr std::size_t kLargestFile = std::size_t{4} << 20;

std::string encode(Classifier classifier);

// Throws InputError, which names `path`, for bytes that are damaged, of a newer format or no classifier.
Classifier decode(std::string_view bytes, std::string_view path);

}  // namespace fleetcast::events
