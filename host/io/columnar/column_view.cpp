#include "host/io/columnar/column_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <iterator>

#include "host/core/calendar/time_text.hpp"
#include "host/io/cell.hpp"
#include "host/io/csv_text.hpp"

namespace fleetcast::io {
namespace {

__extension__ using Wide = __int128;

bool bit_at(const void* bits, std::int64_t index) {
  return ((static_cast<const std::uint8_t*>(bits)[index / 8] >> (index % 8)) & 1) != 0;
}

template <class Value>
Value load(const void* bytes, std::int64_t at) {
  Value value;
  std::memcpy(&value, static_cast<const char*>(bytes) + at, sizeof value);
  return value;
}

template <class Offset>
std::string_view text_between(const void* const* buffers, std::int64_t index) {
  const auto* offsets = static_cast<const Offset*>(buffers[1]) + index;
  return {static_cast<const char*>(buffers[2]) + offsets[0],
          static_cast<std::size_t>(offsets[1] - offsets[0])};
}

// Of texts of one size. Two overlapping words cover most ids, and spare a call for each row.
bool same_letters(std::string_view a, std::string_view b) {
  const auto same_at = [&]<class Word>(Word, std::int64_t at) {
    return load<Word>(a.data(), at) == load<Word>(b.data(), at);
  };
  const std::int64_t size = std::ssize(a);
  if (size >= 16 && size <= 32) {
    return same_at(Wide{}, 0) && same_at(Wide{}, size - 16);
  }
  return size >= 8 && size < 16 ? same_at(std::uint64_t{}, 0) && same_at(std::uint64_t{}, size - 8) : a == b;
}

void append_uuid(std::string& text, const std::uint8_t* bytes) {
  for (int at = 0; at < 16; ++at) {
    fmt::format_to(std::back_inserter(text), "{}{:02x}", at >= 4 && at <= 10 && at % 2 == 0 ? "-" : "",
                   bytes[at]);
  }
}

// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
double from_half(std::uint16_t bits) {
  const int exponent = (bits >> 10) & 0x1F;
  const int fraction = bits & 0x3FF;
  const double size = exponent == 0x1F
                          ? (fraction == 0 ? HUGE_VAL : std::nan(""))
                          : std::ldexp(fraction + (exponent > 0 ? 0x400 : 0), std::max(exponent, 1) - 25);
  return (bits & 0x8000) != 0 ? -size : size;
}

// pandas stores a period as its number since 1970, which would pass for a step number.
bool is_pandas_period(const char* metadata) {
  std::int64_t at = sizeof(std::int32_t);
  for (std::int32_t texts = metadata == nullptr ? 0 : 2 * load<std::int32_t>(metadata, 0); texts > 0;
       --texts) {
    const auto size = load<std::int32_t>(metadata, at);
    at += sizeof size;
    if (std::string_view(metadata + at, size) == "pandas.period") {
      return true;
    }
    at += size;
  }
  return false;
}

// Divides the whole number that ends the text by ten to the power `scale`. Only a scale that no writer uses
// gets an exponent.
void scale_decimal(std::string& text, std::size_t start, int scale) {
  constexpr int kMostDecimals = 76;
  if (scale < 0 || scale > kMostDecimals) {
    fmt::format_to(std::back_inserter(text), "e{}", -std::int64_t{scale});
    return;
  }
  const std::size_t first = start + (text[start] == '-' ? 1 : 0);
  const auto decimals = static_cast<std::size_t>(scale);
  text.insert(first, decimals + 1 - std::min(decimals + 1, text.size() - first), '0');
  text.insert(text.size() - decimals, 1, '.');
}

}  // namespace

ColumnView::ColumnView(const ArrowSchema& schema, const ArrowArray& array, std::int64_t offset)
    : name_(schema.name != nullptr ? schema.name : ""),
      buffers_(array.buffers),
      offset_(offset + array.offset) {
  if (is_pandas_period(schema.metadata)) {
    return;
  }
  read_format(schema.format);
  if (storage_ != Storage::none && array.null_count != 0) {
    validity_ = static_cast<const std::uint8_t*>(buffers_[0]);
  }
  if (schema.dictionary != nullptr) {
    dictionary_ = std::make_shared<const ColumnView>(*schema.dictionary, *array.dictionary, 0);
    kind_ = dictionary_->kind_;
  }
}

ColumnView::ColumnView(std::string name, std::string text)
    : name_(std::move(name)), kind_(Kind::text), storage_(Storage::constant), constant_(std::move(text)) {}

void ColumnView::read_format(std::string_view format) {
  constexpr std::string_view kFixed = "bcCsSiIlLfg";  // in the order of Storage
  constexpr std::string_view kUnits = "smun";
  const auto set = [&](Kind kind, Storage storage) {
    kind_ = kind;
    storage_ = storage;
  };

  if (format.size() == 1 && kFixed.find(format) != std::string_view::npos) {
    set(format == "f" || format == "g" ? Kind::number : Kind::integer,
        static_cast<Storage>(kFixed.find(format) + 1));
  } else if (format == "e") {
    set(Kind::number, Storage::f16);
  } else if (format == "w:16") {
    set(Kind::text, Storage::uuid);
  } else if (format == "n") {
    kind_ = Kind::empty;
  } else if (format == "u" || format == "z") {
    set(Kind::text, Storage::text32);
  } else if (format == "U" || format == "Z") {
    set(Kind::text, Storage::text64);
  } else if (format == "vu" || format == "vz") {
    set(Kind::text, Storage::text_view);
  } else if (format == "tdD") {
    set(Kind::date, Storage::i32);
    tick_ = kDay;
  } else if (format == "tdm") {
    set(Kind::date, Storage::i64);
    digits_ = 3;
  } else if (format.starts_with("ts") && format.size() >= 4 &&
             kUnits.find(format[2]) != std::string_view::npos) {
    set(Kind::timestamp, Storage::i64);
    digits_ = 3 * static_cast<int>(kUnits.find(format[2]));
    zone_ = format.substr(4);
  }
  ticks_ = std::llround(std::pow(10, digits_));
  if (format.starts_with("d:")) {
    read_decimal_format(format);
  }
}

// d:PRECISION,SCALE or d:PRECISION,SCALE,BITS
void ColumnView::read_decimal_format(std::string_view format) {
  const char* const end = format.data() + format.size();
  const std::string_view bits(std::from_chars(format.data() + format.find(',') + 1, end, digits_).ptr, end);
  if (bits != ",256") {
    kind_ = Kind::number;
    storage_ = bits == ",32" ? Storage::i32 : bits == ",64" ? Storage::i64 : Storage::i128;
  }
}

template <class Use>
bool ColumnView::with_cells(Use use) const {
  const auto as = [&]<class Cell>(Cell) {
    use(static_cast<const Cell*>(buffers_[1]) + offset_);
    return true;
  };
  switch (storage_) {
    case Storage::i8:
      return as(std::int8_t{});
    case Storage::u8:
      return as(std::uint8_t{});
    case Storage::i16:
      return as(std::int16_t{});
    case Storage::u16:
      return as(std::uint16_t{});
    case Storage::i32:
      return as(std::int32_t{});
    case Storage::u32:
      return as(std::uint32_t{});
    case Storage::i64:
      return as(std::int64_t{});
    case Storage::u64:
      return as(std::uint64_t{});
    case Storage::f32:
      return as(float{});
    case Storage::f64:
      return as(double{});
    default:
      return false;
  }
}

bool ColumnView::is_null(std::int64_t row) const {
  return storage_ == Storage::none || (validity_ != nullptr && !bit_at(validity_, offset_ + row));
}

bool ColumnView::lacks_value(std::int64_t row) const {
  return is_null(row) || (dictionary_ && dictionary_->is_null(integer_at(row)));
}

inline std::int64_t ColumnView::integer_at(std::int64_t row) const {
  std::int64_t value = 0;
  const bool is_fixed =
      with_cells([&](const auto* cells) { value = static_cast<std::int64_t>(+cells[row]); });
  return is_fixed ? value : static_cast<std::int64_t>(bit_at(buffers_[1], offset_ + row));
}

template <class Put>
bool ColumnView::each_value(std::int64_t first, std::int64_t count, Put put) const {
  const auto copy = [&](const auto* cells) {
    for (std::int64_t row = 0; row < count; ++row) {
      put(row, cells[first + row]);
    }
  };
  const auto look_up = [&](const auto* cells) {
    for (std::int64_t row = 0; row < count; ++row) {
      if (!is_null(first + row)) {
        put(row, cells[integer_at(first + row)]);
      }
    }
  };
  return dictionary_ ? !dictionary_->dictionary_ && dictionary_->with_cells(look_up) : with_cells(copy);
}

inline std::string_view ColumnView::text_at(std::int64_t row) const {
  if (storage_ == Storage::text32) {
    return text_between<std::int32_t>(buffers_, offset_ + row);
  }
  if (storage_ == Storage::text64) {
    return text_between<std::int64_t>(buffers_, offset_ + row);
  }
  if (storage_ == Storage::constant) {
    return constant_;
  }

  // 16 bytes: the length, and then short text itself, or else a prefix, a buffer's number and an offset.
  constexpr std::int32_t kLongestInline = 12;
  const char* const view = static_cast<const char*>(buffers_[1]) + 16 * (offset_ + row);
  const auto size = load<std::int32_t>(view, 0);
  const char* const letters = size <= kLongestInline
                                  ? view + 4
                                  : static_cast<const char*>(buffers_[2 + load<std::int32_t>(view, 8)]) +
                                        load<std::int32_t>(view, 12);
  return {letters, static_cast<std::size_t>(size)};
}

// What is no time in whole seconds is written so that the parser refuses it, with its row.
void ColumnView::append_time_cell(std::string& text, std::int64_t row) const {
  const std::int64_t ticks = integer_at(row);
  const std::int64_t fraction = (ticks % ticks_ + ticks_) % ticks_;
  const Time time = (ticks / ticks_ - (ticks % ticks_ < 0 ? 1 : 0)) * tick_;
  if (!is_in_calendar(time)) {
    text += "a time outside the years 1 to 9999";
  } else if (fraction != 0) {
    append_time(text, time, TimeStyle::date_space_time);
    fmt::format_to(std::back_inserter(text), ".{:0{}}", fraction, digits_);
  } else {
    append_time(text, time,
                !zone_.empty()     ? TimeStyle::utc
                : time % kDay == 0 ? TimeStyle::date
                                   : TimeStyle::date_space_time);
  }
}

void ColumnView::append_cell(std::string& text, std::int64_t row) const {
  if (kind_ == Kind::unreadable || is_null(row)) {
    text += kind_ == Kind::unreadable ? "unreadable" : "";
    return;
  }
  const std::size_t start = text.size();
  if (dictionary_) {
    dictionary_->append_cell(text, integer_at(row));
  } else if (storage_ == Storage::uuid) {
    append_uuid(text, static_cast<const std::uint8_t*>(buffers_[1]) + 16 * (offset_ + row));
  } else if (storage_ == Storage::f16) {
    append_number(text, from_half(load<std::uint16_t>(buffers_[1], 2 * (offset_ + row))));
  } else if (kind_ == Kind::text) {
    text += text_at(row);
  } else if (kind_ == Kind::date || kind_ == Kind::timestamp) {
    append_time_cell(text, row);
  } else if (storage_ == Storage::f32 || storage_ == Storage::f64) {
    with_cells([&](const auto* cells) { append_number(text, static_cast<double>(cells[row])); });
  } else if (storage_ == Storage::i128) {
    text += fmt::to_string(load<Wide>(buffers_[1], (offset_ + row) * std::int64_t{sizeof(Wide)}));
  } else {
    const std::int64_t whole = integer_at(row);
    text += (storage_ == Storage::u64 ? fmt::format_int(static_cast<std::uint64_t>(whole)).str()
                                      : fmt::format_int(whole).str());
  }
  if (kind_ == Kind::number && digits_ != 0) {
    scale_decimal(text, start, digits_);
  }
}

void ColumnView::read_numbers(std::int64_t first, std::int64_t count, double* into,
                              std::size_t stride) const {
  const auto put = [&](std::int64_t row, auto cell) { into[row * stride] = static_cast<double>(cell); };
  if (digits() == 0 && each_value(first, count, put)) {
    for (std::int64_t row = 0; row < count && may_have_nulls(); ++row) {
      into[row * stride] = lacks_value(first + row) ? std::nan("") : into[row * stride];
    }
    return;
  }

  std::string text;
  for (std::int64_t row = 0; row < count; ++row) {
    text.clear();
    append_cell(text, first + row);
    into[row * stride] = text.empty() ? std::nan("") : parse_number(text).value_or(HUGE_VAL);
  }
}

bool ColumnView::read_times(std::int64_t first, std::span<Time> into) const {
  const bool is_time = kind_ == Kind::date || kind_ == Kind::timestamp || kind_ == Kind::integer;
  const auto put = [&](std::int64_t row, auto cell) { into[row] = static_cast<Time>(+cell); };
  if (!is_time || !each_value(first, std::ssize(into), put)) {
    return false;
  }
  for (std::int64_t row = 0; row < std::ssize(into) && may_have_nulls(); ++row) {
    if (lacks_value(first + row)) {
      return false;
    }
  }

  // A constant divisor becomes a multiplication.
  const Time tick = values().tick_;
  bool whole = true;
  const auto divide = [&](auto ticks) {
    for (Time& time : into) {
      whole &= time % ticks == 0;
      time = time / ticks * tick;
    }
  };
  switch (digits()) {
    case 0:
      divide(std::integral_constant<Time, 1>());
      break;
    case 3:
      divide(std::integral_constant<Time, 1'000>());
      break;
    case 6:
      divide(std::integral_constant<Time, 1'000'000>());
      break;
    default:
      divide(std::integral_constant<Time, 1'000'000'000>());
  }
  const auto [least, most] = std::ranges::minmax(into);
  return kind_ == Kind::integer
             ? least >= (values().storage_ == Storage::u64 ? 0 : -kLargestStep) && most <= kLargestStep
             : whole && is_in_calendar(least) && is_in_calendar(most);
}

void ColumnView::mark_changes(std::int64_t first, std::span<std::uint8_t> marks) const {
  const std::int64_t count = std::ssize(marks);
  const auto compare = [&](const auto* cells) {
    for (std::int64_t row = 1; row < count; ++row) {
      marks[row] |= cells[first + row] != cells[first + row - 1];
    }
  };
  if (storage_ >= Storage::text32 && validity_ == nullptr) {
    std::string_view before = text_at(first);
    for (std::int64_t row = 1; row < count && storage_ != Storage::constant; ++row) {
      const std::string_view cell = text_at(first + row);
      marks[row] |= cell.size() != before.size() || !same_letters(cell, before);
      before = cell;
    }
  } else if (validity_ == nullptr && with_cells(compare)) {
    return;
  } else {
    std::string before;
    std::string cell;
    for (std::int64_t row = 0; row < count; ++row, before.swap(cell)) {
      cell.clear();
      append_cell(cell, first + row);
      marks[row] |= cell != before;
    }
  }
}

}  // namespace fleetcast::io
