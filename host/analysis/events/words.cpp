#include "host/analysis/events/words.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/analysis/events/options.hpp"

namespace fleetcast::events {

std::string spelling_of(Word word) {
  std::string spelling;
  for (int place = letters_in(word) - 1; place >= 0; --place) {
    spelling += (word >> place & 1) != 0 ? 'U' : 'D';
  }
  return spelling;
}

std::optional<Word> word_spelt(std::string_view spelling) {
  if (spelling.empty() || std::ssize(spelling) > kMostLetters ||
      spelling.find_first_not_of("UD") != std::string_view::npos) {
    return std::nullopt;
  }
  Word word = 1;
  for (const char letter : spelling) {
    word = word << 1 | (letter == 'U' ? 1 : 0);
  }
  return word;
}

std::vector<double> last_changes(std::span<const double> values, int letters) {
  constexpr double kLargest = std::numeric_limits<double>::max();
  std::vector<double> changes(end_of_words(letters), std::nan(""));
  Word latest = 0;
  int known = 0;
  for (std::size_t t = 1; t < values.size(); ++t) {
    latest = latest << 1 | (values[t] > values[t - 1] ? 1 : 0);
    known = std::isnan(values[t]) || std::isnan(values[t - 1]) ? 0 : std::min(known + 1, letters);
    for (int length = 1; length <= known; ++length) {
      const Word lead = Word{1} << length;
      changes[lead | (latest & (lead - 1))] = std::clamp(values[t] - values[t - length], -kLargest, kLargest);
    }
  }
  return changes;
}

Occurrences::Occurrences(std::size_t series, int letters)
    : series_(series), letters_(letters), changes_(series * end_of_words(letters), std::nan("")) {}

void Occurrences::set(std::size_t series, std::span<const double> values) {
  const std::vector<double> own = last_changes(values, letters_);
  for (Word word = kFirstWord; word < own.size(); ++word) {
    changes_[word * series_ + series] = own[word];
  }
}

}  // namespace fleetcast::events
