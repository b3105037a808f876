#include "host/core/spec.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "fleetcast/error.hpp"

namespace fleetcast {
namespace {

constexpr std::string_view kSpaces = " \t\r\n";
constexpr std::string_view kPunctuation = "()[],=\" \t\r\n";

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text) {}

  Spec whole() {
    Spec spec = item(1);
    if (peek() != kEnd) {
      fail("expected nothing more; give each model its own -m");
    }
    return spec;
  }

 private:
  static constexpr int kEnd = -1;

  Spec item(int depth) {
    if (depth > kDeepestSpec) {
      fail(fmt::format("nested more than {} deep", kDeepestSpec));
    }

    Spec spec;
    if (peek() != '[') {
      spec.word = word();
      if (take('=')) {
        spec.key = std::exchange(spec.word, "");
        spec.word = peek() == '[' ? "" : word();
      }
    }

    if (spec.word.empty()) {
      take('[');
      spec.is_list = true;
      spec.items = items(']', depth);
    } else if (take('(')) {
      spec.items = items(')', depth);
    }
    return spec;
  }

  std::vector<Spec> items(char closer, int depth) {
    std::vector<Spec> found;
    while (!take(closer)) {
      if (!found.empty() && !take(',')) {
        fail(fmt::format("expected a comma or \"{}\"", closer));
      }
      found.push_back(item(depth + 1));
    }
    return found;
  }

  std::string word() {
    std::string found;
    if (take('"')) {
      found = quoted();
    } else {
      const std::size_t end = std::min(text_.find_first_of(kPunctuation, at_), text_.size());
      found = text_.substr(at_, end - at_);
      at_ = end;
    }
    if (found.empty()) {
      fail("expected a name or a value");
    }
    return found;
  }

  std::string quoted() {
    std::string found;
    while (true) {
      const std::size_t end = text_.find('"', at_);
      if (end == std::string_view::npos) {
        fail("the quote is not closed");
      }
      found += text_.substr(at_, end - at_);
      at_ = end + 1;
      if (at_ == text_.size() || text_[at_] != '"') {
        return found;
      }
      found += text_[at_++];
    }
  }

  int peek() {
    at_ = std::min(text_.find_first_not_of(kSpaces, at_), text_.size());
    return at_ < text_.size() ? static_cast<unsigned char>(text_[at_]) : kEnd;
  }

  bool take(char wanted) {
    const bool there = peek() == wanted;
    at_ += there ? 1 : 0;
    return there;
  }

  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("model \"{:.200}\", character {}: {}", text_, at_ + 1, cause));
  }

  std::string_view text_;
  std::size_t at_ = 0;
};

std::string written(const std::string& word) {
  if (word.find_first_of(kPunctuation) == std::string::npos) {
    return word;
  }
  std::string text = "\"";
  for (const char letter : word) {
    text.append(letter == '"' ? 2 : 1, letter);
  }
  return text + '"';
}

}  // namespace

Spec parse_spec(std::string_view text) {
  if (text.size() > kLongestSpec) {
    throw InputError(fmt::format("model \"{:.40}...\": longer than {} characters", text, kLongestSpec));
  }
  return Parser(text).whole();
}

std::string to_string(const Spec& spec) {
  std::string text = spec.key.empty() ? "" : written(spec.key) + '=';
  text += written(spec.word);
  if (spec.is_list || !spec.items.empty()) {
    text += spec.is_list ? '[' : '(';
    for (const Spec& item : spec.items) {
      text += (&item == spec.items.data() ? "" : ",") + to_string(item);
    }
    text += spec.is_list ? ']' : ')';
  }
  return text;
}

}  // namespace fleetcast
