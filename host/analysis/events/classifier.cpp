#include "host/analysis/events/classifier.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "fleetcast/error.hpp"
#include "host/analysis/direction/probabilities.hpp"
#include "host/analysis/events/options.hpp"
#include "host/core/random.hpp"

namespace fleetcast::events {
namespace {

constexpr std::string_view kMagic =
    "\x89"
    "fleetcast events\r\n";
constexpr std::uint32_t kFormat = 1;

// One term says no more than this, so that two opposite ones cannot add up to NaN.
constexpr double kLargestTerm = 1e300;

template <class Number>
std::string bytes_of(Number number) {
  return {reinterpret_cast<const char*>(&number), sizeof number};
}

}  // namespace

void Term::fields(Fields& field) {
  std::string spelling = field.is_reading() ? "" : spelling_of(word);
  field("word", spelling);
  field("occurs", occurs);
  field("change", change);
  field.require(word_spelt(spelling) && std::isfinite(occurs) && std::isfinite(change), "word");
  word = word_spelt(spelling).value_or(word);  // only a read is checked
}

void Classifier::fields(Fields& field) {
  field("positive", positive);
  field("constant", constant);
  field("term", terms);
  field.require(std::isfinite(constant), "constant");
  field.require(std::ssize(terms) <= kMostWords, "term");
}

double Classifier::probability(const std::function<double(Word)>& change_of) const {
  double log_odds = constant;
  for (const Term& term : terms) {
    if (const double change = change_of(term.word); !std::isnan(change)) {
      log_odds += std::clamp(term.occurs + term.change * change, -kLargestTerm, kLargestTerm);
    }
  }
  return direction::logistic(log_odds);
}

double Classifier::probability_of(std::span<const double> values) const {
  int letters = 1;
  for (const Term& term : terms) {
    letters = std::max(letters, letters_in(term.word));
  }
  const std::vector<double> changes = last_changes(values, letters);
  return probability([&](Word word) { return changes[word]; });
}

std::string Classifier::formula() const {
  std::string text = fmt::format("{:.4g}", constant);
  for (const Term& term : terms) {
    for (const auto& [name, slope] : {std::pair("occurs", term.occurs), std::pair("change", term.change)}) {
      if (slope != 0) {
        text += fmt::format(" {} {:.4g} {}({})", slope < 0 ? '-' : '+', std::abs(slope), name,
                            spelling_of(term.word));
      }
    }
  }
  return text;
}

std::string encode(Classifier classifier) {
  std::string payload;
  Fields field = Fields::writing(payload);
  classifier.fields(field);
  return std::string(kMagic) + bytes_of(kFormat) + payload + bytes_of(stream_key(kFormat, payload));
}

Classifier decode(std::string_view bytes, std::string_view path) {
  constexpr std::size_t kChecksumSize = sizeof(std::uint64_t);
  std::uint32_t format = 0;
  if (!bytes.starts_with(kMagic) || bytes.size() < kMagic.size() + sizeof format + kChecksumSize) {
    throw InputError(fmt::format("{}: not a classifier of events; `classify events --save` makes one", path));
  }
  std::memcpy(&format, &bytes[kMagic.size()], sizeof format);
  if (format > kFormat) {
    throw InputError(fmt::format(
        "{}: the classifier has format {}, and this release reads up to {}; use a newer fleetcast", path,
        format, kFormat));
  }

  std::string_view payload = bytes.substr(kMagic.size() + sizeof format);
  payload.remove_suffix(kChecksumSize);
  try {
    Fields field = Fields::reading(payload);
    field.require(bytes.ends_with(bytes_of(stream_key(format, payload))), "checksum");
    Classifier classifier;
    classifier.fields(field);
    field.finish();
    return classifier;
  } catch (const DamagedFields& error) {
    throw InputError(fmt::format("{}: the classifier is damaged: {}; restore it from a copy, or fit again",
                                 path, error.what()));
  }
}

}  // namespace fleetcast::events
