#include "host/core/fields.hpp"

#include <gtest/gtest.h>

namespace fleetcast {
namespace {

struct Inner {
  double number = 0;

  void fields(Fields& field) { field("number", number); }
  bool operator==(const Inner&) const = default;
};

struct Record {
  int count = 0;
  std::string text;
  std::vector<std::vector<double>> arrays;
  Inner inner;

  void fields(Fields& field) {
    field("count", count);
    field("text", text);
    field("arrays", arrays);
    field("inner", inner);
  }
  bool operator==(const Record&) const = default;
};

template <class Type>
std::string written(Type value) {
  std::string bytes;
  Fields field = Fields::writing(bytes);
  value.fields(field);
  return bytes;
}

template <class Type>
Type read(std::string_view bytes) {
  Type value;
  Fields field = Fields::reading(bytes);
  value.fields(field);
  field.finish();
  return value;
}

const Record kRecord{-7, std::string("a\0b", 3), {{1.5, -2}, {}, {3}}, {0.1}};

TEST(Fields, RoundTrip) {
  EXPECT_EQ(read<Record>(written(kRecord)), kRecord);
}

TEST(Fields, AreEncodedAsDocumented) {
  EXPECT_EQ(written(Inner{1}), std::string("\x06number\x02\x08\0\0\0\0\0\0\0\0\0\xf0\x3f", 20));
}

struct Newer : Record {
  double added = 42;

  void fields(Fields& field) {
    field("added", added);
    Record::fields(field);
  }
};

TEST(Fields, ALaterReleaseReadsOlderBytesButNotTheOtherWayRound) {
  const auto newer = read<Newer>(written(kRecord));
  EXPECT_EQ(newer.added, 42);
  EXPECT_EQ(static_cast<const Record&>(newer), kRecord);
  EXPECT_THROW(read<Record>(written(newer)), DamagedFields);
}

TEST(Fields, ALengthPastTheEndOrAnotherTypeIsRefused) {
  const std::string bytes = written(Inner{1});
  for (std::size_t size = 1; size < bytes.size(); ++size) {
    EXPECT_THROW(read<Inner>(bytes.substr(0, size)), DamagedFields) << size;
  }
  std::string as_text = bytes;
  as_text[7] = 3;
  EXPECT_THROW(read<Inner>(as_text), DamagedFields);
}

TEST(Fields, AValueTooWideForItsTypeIsRefused) {
  std::string bytes;
  std::int64_t wide = std::int64_t{1} << 40;
  Fields::writing(bytes)("count", wide);
  EXPECT_THROW(read<Record>(bytes), DamagedFields);
}

}  // namespace
}  // namespace fleetcast
