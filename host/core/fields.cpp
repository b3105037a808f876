#include "host/core/fields.hpp"

#include <fmt/format.h>

#include <bit>
#include <cstring>
#include <limits>

namespace fleetcast {
namespace {

static_assert(std::endian::native == std::endian::little, "fields are stored as the bytes of their values");

using Size = std::uint32_t;

}  // namespace

template <class Value>
void Fields::scalar(std::string_view name, Type type, Value& value) {
  if (!is_reading()) {
    const std::size_t start = open(name, type);
    output_->append(reinterpret_cast<const char*>(&value), sizeof value);
    close(start);
  } else if (is_next(name)) {
    const std::string_view payload = take(name, type);
    require(payload.size() == sizeof value, name);
    payload.copy(reinterpret_cast<char*>(&value), sizeof value);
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
    const std::string_view payload = take(name, type);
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

void Fields::require(bool holds, std::string_view what) const {
  if (is_reading() && !holds) {
    throw DamagedFields(fmt::format("\"{}\" is not valid", what));
  }
}

void Fields::finish() const {
  if (!input_.empty()) {
    throw DamagedFields("it has fields that this release does not know");
  }
}

bool Fields::is_next(std::string_view name) const {
  return !input_.empty() && static_cast<unsigned char>(input_[0]) == name.size() &&
         input_.substr(1).starts_with(name);
}

std::string_view Fields::take(std::string_view name, Type type) {
  if (!is_next(name)) {
    return {};
  }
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
  output_->push_back(static_cast<char>(name.size()));
  output_->append(name);
  output_->push_back(static_cast<char>(type));
  output_->append(sizeof(Size), '\0');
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
