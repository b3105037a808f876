#include "host/engine/jobs/event_labels.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <optional>

#include "host/io/cell.hpp"

namespace fleetcast {
namespace {

std::optional<bool> answer_in(const std::string& label) {
  const auto spells = [&](const char* word) { return io::same_ignoring_case(label, word); };
  const std::optional<double> number = io::parse_number(label);
  if (number == 1.0 || std::ranges::any_of(std::array{"true", "yes", "t", "y"}, spells)) {
    return true;
  }
  if (number == 0.0 || std::ranges::any_of(std::array{"false", "no", "f", "n"}, spells)) {
    return false;
  }
  return std::nullopt;
}

// Among other letters or numbers, `Y` and `1` are only names.
bool all_are_answers(const std::string& positive, const std::set<std::string>& labels) {
  const auto is_answer = [](const std::string& label) { return answer_in(label).has_value(); };
  return is_answer(positive) && std::ranges::all_of(labels, is_answer);
}

}  // namespace

std::set<std::string> spellings_of(const std::string& positive, const std::set<std::string>& labels) {
  const bool are_answers = all_are_answers(positive, labels);
  if (!are_answers && labels.contains(positive)) {
    return {positive};
  }
  const std::optional<double> number = io::parse_number(positive);
  std::set<std::string> spellings;
  std::ranges::copy_if(labels, std::inserter(spellings, spellings.end()), [&](const std::string& label) {
    return are_answers
               ? answer_in(label) == answer_in(positive)
               : io::same_ignoring_case(label, positive) || (number && io::parse_number(label) == number);
  });
  return spellings;
}

bool may_be_other_class(const std::string& positive, const std::set<std::string>& labels) {
  if (all_are_answers(positive, labels)) {
    return true;
  }
  if (labels.size() != 1) {
    return false;
  }
  const std::string& label = *labels.begin();
  const bool is_number = io::parse_number(label).has_value();
  return is_number == io::parse_number(positive).has_value() &&
         (is_number || (!answer_in(label).has_value() && !answer_in(positive).has_value()));
}

}  // namespace fleetcast
