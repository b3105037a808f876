// The compact form in which the rows of a series are stored.
//
// A row starts with a tag. Its low two bits say whether the time and the line are given outright, advance by
// new amounts, or advance as they did before, in which case they take no room. Its other bits hold the first
// number, if that is a small count or a gap, or say how it follows. Each further number has a tag of its own.
// The first row of a piece is given outright, so pieces can be joined by putting one after another.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast::io {

// The rows of one series, unpacked.
struct Rows {
  std::size_t width = 0;  // numbers in a row
  Time stride = 0;        // positive only if each time is known to be this far after the one before
  std::vector<Time> times;
  std::vector<std::uint64_t> lines;
  std::vector<double> numbers;  // [row][width]

  std::size_t size() const { return times.size(); }
  double number(std::size_t row, std::size_t column) const { return numbers[row * width + column]; }

  void resize(std::size_t count) {
    times.resize(count);
    lines.resize(count);
    numbers.resize(count * width);
  }
};

namespace codec {

enum Place : unsigned { as_before = 0, new_advance = 1, outright = 2, outright_short = 3 };
constexpr unsigned kPlaceBits = 2;

// Codes below kGap are the number itself.
constexpr unsigned kGap = 61;
constexpr unsigned kWhole = 62;
constexpr unsigned kRaw = 63;

constexpr std::size_t kLongestVarint = 10;

// In a file ordered by time every row is a piece, so the usual start has a fixed size, which is quick to
// read: the time in 36 bits (a thousand years either side of 1970), and the line in the other 28 and one more
// byte.
constexpr unsigned kShortBits = 36;
constexpr Time kShortBias = Time{1} << (kShortBits - 1);
constexpr std::uint64_t kShortLimit = std::uint64_t{1} << kShortBits;

}  // namespace codec

class RowEncoder {
 public:
  static constexpr std::size_t most_bytes(std::size_t width) {
    return 2 * codec::kLongestVarint + (width + 1) * (1 + sizeof(double));
  }

  void start_piece() { started_ = false; }

  // Writes at most most_bytes() at `out`, and returns the end.
  [[gnu::always_inline]] char* put(char* out, Time time, std::uint64_t line,
                                   std::span<const double> numbers) {
    char* const tag = out++;
    unsigned place = codec::as_before;
    if (!started_) {
      place = put_start(out, time, line);
      started_ = true;
      time_advance_ = 0;
      line_advance_ = 0;
    } else if (time - time_ != time_advance_ || line - line_ != line_advance_ || time_advance_ == 0) {
      // A repeated time is always spelled out, so a row that advances as before never follows an outright
      // one.
      place = codec::new_advance;
      time_advance_ = time - time_;
      line_advance_ = line - line_;
      out = put_varint(put_varint(out, zigzag(time_advance_)), line_advance_);
    }
    time_ = time;
    line_ = line;

    *tag =
        static_cast<char>(place | (numbers.empty() ? 0 : put_number(out, numbers[0]) << codec::kPlaceBits));
    for (std::size_t i = 1; i < numbers.size(); ++i) {
      char* const code = out++;
      *code = static_cast<char>(put_number(out, numbers[i]));
    }
    return out;
  }

  // A streak is a stretch of rows of one number, on successive lines, whose times advance as the last one
  // did. Its rows are written by the static members, and then counted.
  bool can_streak(Time advance) const { return time_advance_ == advance && line_advance_ == 1; }

  static char* put_in_streak(char* out, double number) {
    char* const tag = out++;
    *tag = static_cast<char>(put_number(out, number) << codec::kPlaceBits);
    return out;
  }

  static char* put_digit_in_streak(char* out, unsigned digit) {
    *out = static_cast<char>(digit << codec::kPlaceBits);
    return out + 1;
  }

  void count_streak(std::size_t rows) {
    time_ += static_cast<Time>(rows) * time_advance_;
    line_ += rows;
  }

 private:
  static std::uint64_t zigzag(std::int64_t number) {
    return (static_cast<std::uint64_t>(number) << 1) ^ static_cast<std::uint64_t>(number >> 63);
  }

  static char* put_varint(char* out, std::uint64_t number) {
    for (; number >= 0x80; number >>= 7) {
      *out++ = static_cast<char>(number | 0x80);
    }
    *out++ = static_cast<char>(number);
    return out;
  }

  static unsigned put_start(char*& out, Time time, std::uint64_t line) {
    const auto biased = static_cast<std::uint64_t>(time + codec::kShortBias);
    if (biased >= codec::kShortLimit || line >= codec::kShortLimit) {
      out = put_varint(put_varint(out, zigzag(time)), line);
      return codec::outright;
    }
    const std::uint64_t word = biased | (line >> 8) << codec::kShortBits;
    std::memcpy(out, &word, sizeof(word));
    out += sizeof(word);
    *out++ = static_cast<char>(line);
    return codec::outright_short;
  }

  // Returns the code, and writes whatever has to follow it.
  static unsigned put_number(char*& out, double number) {
    constexpr double kLargestWhole = 1 << 28;  // four bytes as a varint
    if (number >= 0 && number < kLargestWhole) {
      const auto whole = static_cast<std::int32_t>(number);
      if (whole == number) {
        if (whole < static_cast<std::int32_t>(codec::kGap)) {
          return static_cast<unsigned>(whole);
        }
        out = put_varint(out, static_cast<std::uint64_t>(whole));
        return codec::kWhole;
      }
    }
    if (std::isnan(number)) {
      return codec::kGap;
    }
    std::memcpy(out, &number, sizeof(number));
    out += sizeof(number);
    return codec::kRaw;
  }

  bool started_ = false;
  Time time_ = 0;
  Time time_advance_ = 0;
  std::uint64_t line_ = 0;
  std::uint64_t line_advance_ = 0;
};

// Replaces the contents of `rows`, whose width must be set.
void decode_rows(std::span<const std::byte> bytes, Rows& rows);

}  // namespace fleetcast::io
