#include "host/io/row_codec.hpp"

#include <algorithm>
#include <limits>

namespace fleetcast::io {
namespace {

constexpr std::size_t kFirstRows = 512;

inline std::uint64_t take_varint(const std::byte*& at) {
  std::uint64_t number = 0;
  for (unsigned shift = 0;; shift += 7) {
    const auto byte = std::to_integer<std::uint64_t>(*at++);
    number |= (byte & 0x7F) << shift;
    if (byte < 0x80) {
      return number;
    }
  }
}

inline std::int64_t take_signed(const std::byte*& at) {
  const std::uint64_t zigzag = take_varint(at);
  return static_cast<std::int64_t>(zigzag >> 1) ^ -static_cast<std::int64_t>(zigzag & 1);
}

inline double take_number(unsigned code, const std::byte*& at) {
  if (code < codec::kGap) {
    return code;
  }
  if (code == codec::kWhole) {
    return static_cast<double>(static_cast<std::int64_t>(take_varint(at)));
  }
  double number = std::numeric_limits<double>::quiet_NaN();
  if (code == codec::kRaw) {
    std::memcpy(&number, at, sizeof(number));
    at += sizeof(number);
  }
  return number;
}

void resize(Rows& rows, std::size_t count) {
  rows.times.resize(count);
  rows.lines.resize(count);
  rows.numbers.resize(count * rows.width);
}

}  // namespace

void decode_rows(std::span<const std::byte> bytes, Rows& rows) {
  const std::byte* at = bytes.data();
  const std::byte* const end = at + bytes.size();
  const std::size_t width = rows.width;
  Time time = 0;
  Time time_advance = 0;
  std::uint64_t line = 0;
  std::uint64_t line_advance = 0;

  std::size_t count = 0;
  while (at != end) {
    // A row takes a byte at least.
    const std::size_t room = count + std::min<std::size_t>(end - at, std::max(count / 2, kFirstRows));
    resize(rows, room);
    Time* const times = rows.times.data();
    std::uint64_t* const lines = rows.lines.data();
    double* number = rows.numbers.data() + count * width;

    for (; count < room && at != end; ++count) {
      const auto tag = std::to_integer<unsigned>(*at++);
      if ((tag & codec::outright) != 0) {
        time = take_signed(at);
        line = take_varint(at);
        time_advance = 0;
        line_advance = 0;
      } else if ((tag & codec::new_advance) != 0) {
        time_advance = take_signed(at);
        line_advance = take_varint(at);
      }
      times[count] = time += time_advance;
      lines[count] = line += line_advance;

      if (width > 0) {
        *number++ = take_number(tag >> codec::kPlaceBits, at);
      }
      for (std::size_t column = 1; column < width; ++column) {
        const auto code = std::to_integer<unsigned>(*at++);
        *number++ = take_number(code, at);
      }
    }
  }
  resize(rows, count);
}

}  // namespace fleetcast::io
