// How state is stored. A type lists its fields once, in `void fields(Fields&)`, and that one list writes it
// and reads it back. docs/formats.md has the encoding.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace fleetcast {

// Stored fields that cannot be read, or that make no sense together.
class DamagedFields : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Fields {
 public:
  static Fields writing(std::string& bytes) { return {&bytes, {}}; }

  // Fields are read in the order in which they were written. One that the bytes lack keeps its value, so a
  // later release can add fields with defaults and still read older files.
  static Fields reading(std::string_view bytes) { return {nullptr, bytes}; }

  bool is_reading() const { return output_ == nullptr; }

  void operator()(std::string_view name, std::int64_t& value);
  void operator()(std::string_view name, double& value);
  void operator()(std::string_view name, std::string& value);
  void operator()(std::string_view name, std::vector<std::int64_t>& values);
  void operator()(std::string_view name, std::vector<double>& values);
  void operator()(std::string_view name, std::vector<float>& values);

  // Narrower integers, enumerations and bool.
  template <class Value>
    requires std::is_integral_v<Value> || std::is_enum_v<Value>
  void operator()(std::string_view name, Value& value) {
    auto wide = static_cast<std::int64_t>(value);
    (*this)(name, wide);
    value = static_cast<Value>(wide);
    require(static_cast<std::int64_t>(value) == wide, name);
  }

  // A list of strings or of arrays, as a repeated field.
  template <class Item>
    requires std::is_class_v<Item>
  void operator()(std::string_view name, std::vector<Item>& items) {
    if (is_reading()) {
      items.clear();
      while (is_next(name)) {
        (*this)(name, items.emplace_back());
      }
      return;
    }
    for (Item& item : items) {
      (*this)(name, item);
    }
  }

  // A type with fields of its own.
  template <class Record>
    requires requires(Record& record, Fields& inner) { record.fields(inner); }
  void operator()(std::string_view name, Record& record) {
    if (is_reading()) {
      Fields inner = reading(is_next(name) ? take_next(name, Type::record) : "");
      record.fields(inner);
      inner.finish();
      return;
    }
    const std::size_t start = open(name, Type::record);
    record.fields(*this);
    close(start);
  }

  // For the end of a list of fields: what the code that uses them relies on. Throws DamagedFields.
  void require(bool holds, std::string_view what) const {
    if (!holds && is_reading()) {
      refuse(what);
    }
  }

  // Throws DamagedFields if fields were left unread.
  void finish() const;

 private:
  enum class Type : std::uint8_t { integers = 1, numbers = 2, text = 3, record = 4, singles = 5 };

  Fields(std::string* output, std::string_view input) : output_(output), input_(input) {}

  template <class Value>
  void scalar(std::string_view name, Type type, Value& value);
  template <class Container>
  void array(std::string_view name, Type type, Container& values);

  [[noreturn]] static void refuse(std::string_view what);
  bool is_next(std::string_view name) const;
  std::string_view take_next(std::string_view name, Type type);  // returns the payload
  std::size_t open(std::string_view name, Type type);
  void close(std::size_t start);

  std::string* output_;
  std::string_view input_;
};

}  // namespace fleetcast
