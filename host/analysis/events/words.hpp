// A series as a text of ups and downs, and the words that occur in it.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace fleetcast::events {

// A leading 1, and then a bit for each letter, the earliest first: 1 for a rise, and 0 for anything else.
using Word = std::uint32_t;

inline constexpr Word kFirstWord = 2;

// One past the last word of that many letters.
inline Word end_of_words(int letters) {
  return Word{2} << letters;
}

inline int letters_in(Word word) {
  return static_cast<int>(std::bit_width(word)) - 1;
}

// Such as "UUD".
std::string spelling_of(Word word);
std::optional<Word> word_spelt(std::string_view spelling);

// Indexed by word: the change of the series over its last occurrence, or NaN if it has none. No word spans a
// gap, which is a NaN among the values.
std::vector<double> last_changes(std::span<const double> values, int letters);

// The last changes of many series, with each word's side by side.
class Occurrences {
 public:
  Occurrences(std::size_t series, int letters);

  static std::uint64_t bytes(std::uint64_t series, int letters) {
    return series * end_of_words(letters) * sizeof(double);
  }

  // Safe from many threads at once, for different series.
  void set(std::size_t series, std::span<const double> values);

  std::span<const double> changes(Word word) const { return {&changes_[word * series_], series_}; }

 private:
  std::size_t series_;
  int letters_;
  std::vector<double> changes_;
};

}  // namespace fleetcast::events
