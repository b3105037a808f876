// Reads the cells of one Arrow array, whatever its type.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "fleetcast/arrow_abi.hpp"
#include "host/core/calendar/calendar.hpp"

namespace fleetcast::io {

// The array must outlive it. Safe from many threads at once.
class ColumnView {
 public:
  enum class Kind : std::uint8_t { unreadable, empty, integer, number, text, date, timestamp };

  // `offset` is that of the batch.
  ColumnView(const ArrowSchema& schema, const ArrowArray& array, std::int64_t offset);

  // The same text in every row.
  ColumnView(std::string name, std::string text);

  const std::string& name() const { return name_; }
  Kind kind() const { return kind_; }
  bool is_numeric() const { return kind_ == Kind::integer || kind_ == Kind::number || kind_ == Kind::empty; }

  bool fits_integer() const { return kind_ == Kind::integer && values().storage_ != Storage::u64; }

  // Of a timestamp.
  const std::string& zone() const { return values().zone_; }
  int digits() const { return values().digits_; }

  // As a CSV file would have it, without quotes. Nothing for a null, and a word for what is unreadable.
  void append_cell(std::string& text, std::int64_t row) const;

  // These take the rows from `first` on. Numbers go `stride` apart, with NaN for a null.
  void read_numbers(std::int64_t first, std::int64_t count, double* into, std::size_t stride) const;

  // False if a cell is null, lies between seconds or outside the calendar, or the column has no times.
  bool read_times(std::int64_t first, std::span<Time> into) const;

  // Sets the mark of each row that may differ from the one before.
  void mark_changes(std::int64_t first, std::span<std::uint8_t> marks) const;

 private:
  enum class Storage : std::uint8_t {
    none,
    bit,
    i8,
    u8,
    i16,
    u16,
    i32,
    u32,
    i64,
    u64,
    f32,
    f64,
    f16,
    i128,
    uuid,
    text32,
    text64,
    text_view,
    constant
  };

  void read_format(std::string_view format);
  void read_decimal_format(std::string_view format);

  // Calls `use` with a pointer to the first row. False if the cells are not of a fixed width.
  template <class Use>
  bool with_cells(Use use) const;

  // Calls `put(row, value)` for `count` rows from `first` on, which it counts from 0. A null's value is
  // arbitrary or left out. False if the values are not of a fixed width.
  template <class Put>
  bool each_value(std::int64_t first, std::int64_t count, Put put) const;

  const ColumnView& values() const { return dictionary_ ? *dictionary_ : *this; }
  bool may_have_nulls() const { return validity_ != nullptr || values().validity_ != nullptr; }
  bool is_null(std::int64_t row) const;
  bool lacks_value(std::int64_t row) const;  // a dictionary may hold nulls of its own
  std::int64_t integer_at(std::int64_t row) const;
  std::string_view text_at(std::int64_t row) const;
  void append_time_cell(std::string& text, std::int64_t row) const;

  std::string name_;
  Kind kind_ = Kind::unreadable;
  Storage storage_ = Storage::none;  // of the indexes, if there is a dictionary
  const void* const* buffers_ = nullptr;
  const std::uint8_t* validity_ = nullptr;
  std::int64_t offset_ = 0;
  std::shared_ptr<const ColumnView> dictionary_;

  int digits_ = 0;          // decimals of a second, or of a decimal number
  std::int64_t ticks_ = 1;  // in a second
  Time tick_ = 1;           // in seconds, where it is longer than one
  std::string zone_;
  std::string constant_;
};

}  // namespace fleetcast::io
