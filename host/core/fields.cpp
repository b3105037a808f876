#include "host/core/fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>

namespace fleetcast {
namespace {

static_assert(std::endian::native == std::endian::little, "fields are stored as the bytes of their values");

using Size = std::uint32_t;

// A field starts with its name's length, the name, the type and the payload's size.
constexpr std::size_t kAroundName = 2 + sizeof(Size);
constexpr std::size_t kLongestName = 255;

// Names are short, and a call of memcmp would cost more than all else that a field takes.
[[gnu::always_inline]] inline bool are_equal(const char* bytes, std::string_view name) {
  const auto words_are_equal = [&](std::size_t at) { return std::memcmp(bytes + at, &name[at], 4) == 0; };
  if (name.size() < 4) {
    return std::ranges::mismatch(name, std::string_view(bytes, name.size())).in1 == name.end();
  }
  for (std::size_t at = 0; at + 4 < name.size(); at += 4) {
    if (!words_are_equal(at)) {
      return false;
    }
  }
  return words_are_equal(name.size() - 4);
}

// Returns its end.
char* write_head(char* to, std::string_view name, char type, Size size) {
  *to++ = static_cast<char>(name.size());
  to += name.copy(to, kLongestName);
  *to++ = type;
  std::memcpy(to, &size, sizeof size);
  return to + sizeof size;
}

}  // namespace

template <class Value>
[[gnu::flatten]] void Fields::scalar(std::string_view name, Type type, Value& value) {
  if (!is_reading()) {
    char field[kAroundName + kLongestName + sizeof value];
    char* const payload = write_head(field, name, static_cast<char>(type), sizeof value);
    std::memcpy(payload, &value, sizeof value);
    output_->append(field, payload + sizeof value - field);
  } else if (is_next(name)) {
    const std::string_view payload = take_next(name, type);
    require(payload.size() == sizeof value, name);
    std::memcpy(&value, payload.data(), payload.size());
  }
}

template <class Container>
void Fields::array(std::string_view name, Type type, Container& values) {
  constexpr std::size_t kItem = sizeof(typename Container::value_type);
  if (!is_reading()) {
    const std::size_t start = open(name, type);
    output_->append(std::string_view(reinterpret_cast<const char*>(values.data()), values.size() * kItem));
    close(start);
  } else if (is_next(name)) {
    const std::string_view payload = take_next(name, type);
    require(payload.size() % kItem == 0, name);
    values.resize(payload.size() / kItem);
    payload.copy(reinterpret_cast<char*>(values.data()), payload.size());
  }
}

void Fields::operator()(std::string_view name, std::int64_t& value) {
  scalar(name, Type::integers, value);
}

void Fields::operator()(std::string_view name, double& value) {
  scalar(name, Type::numbers, value);
}

void Fields::operator()(std::string_view name, std::string& value) {
  array(name, Type::text, value);
}

void Fields::operator()(std::string_view name, std::vector<std::int64_t>& values) {
  array(name, Type::integers, values);
}

void Fields::operator()(std::string_view name, std::vector<double>& values) {
  array(name, Type::numbers, values);
}

void Fields::operator()(std::string_view name, std::vector<float>& values) {
  array(name, Type::singles, values);
}

[[gnu::noinline]] void Fields::refuse(std::string_view what) {
  throw DamagedFields(fmt::format("\"{}\" is not valid", what));
}

void Fields::finish() const {
  if (!input_.empty()) {
    throw DamagedFields("it has fields that this release does not know");
  }
}

bool Fields::is_next(std::string_view name) const {
  return input_.size() > name.size() && static_cast<unsigned char>(input_[0]) == name.size() &&
         are_equal(&input_[1], name);
}

std::string_view Fields::take_next(std::string_view name, Type type) {
  input_.remove_prefix(1 + name.size());
  require(input_.size() > sizeof(Size) && input_[0] == static_cast<char>(type), name);

  Size size = 0;
  std::memcpy(&size, input_.data() + 1, sizeof size);
  input_.remove_prefix(1 + sizeof size);
  require(size <= input_.size(), name);

  const std::string_view payload = input_.substr(0, size);
  input_.remove_prefix(size);
  return payload;
}

std::size_t Fields::open(std::string_view name, Type type) {
  char head[kAroundName + kLongestName];
  output_->append(head, write_head(head, name, static_cast<char>(type), 0) - head);
  return output_->size();
}

void Fields::close(std::size_t start) {
  if (output_->size() - start > std::numeric_limits<Size>::max()) {
    throw std::length_error("the state of one series is larger than 4 GiB");
  }
  const auto size = static_cast<Size>(output_->size() - start);
  std::memcpy(output_->data() + start - sizeof size, &size, sizeof size);
}

}  // namespace fleetcast
