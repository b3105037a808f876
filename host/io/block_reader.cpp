#include "host/io/block_reader.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "host/io/cell.hpp"
#include "host/io/limits.hpp"

namespace fleetcast::io {
namespace {

constexpr std::size_t kHeadSize = std::size_t{64} << 10;
constexpr std::size_t kNone = std::string_view::npos;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// On a tie the first wins: a comma is the likeliest to be part of a cell.
constexpr std::string_view kDelimiters = "\t;|,";

constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kOtherFormats{{
    {"\xFF\xFE", "UTF-16 or UTF-32 text"},
    {"\xFE\xFF", "UTF-16 text"},
    {"PK\x03\x04", "a zip archive or an xlsx workbook"},
    {"\xD0\xCF\x11\xE0", "an xls workbook"},
    {"PAR1\x15", "a Parquet file"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd"},
    {"\xFD\x37zXZ", "compressed with xz"},
    {"BZh91AY", "compressed with bzip2"},
    {kGzipMagic, "compressed twice"},
}};

void refuse_other_formats(const std::string& name, std::string_view head) {
  for (const auto& [magic, format] : kOtherFormats) {
    if (head.starts_with(magic)) {
      throw InputError(fmt::format("{}: is {}; save it as CSV in UTF-8, plain or gzip", name, format));
    }
  }
  if (head.substr(0, head.find_first_of("\r\n")).find('\0') != kNone) {
    throw LineError(name, 1, "holds zero bytes, so it is binary or UTF-16; save it as CSV in UTF-8");
  }
}

using DelimiterCounts = std::array<std::size_t, kDelimiters.size()>;

// Counts each delimiter outside quotes in the first line that holds anything else, and takes that line off
// `text`.
DelimiterCounts count_delimiters(std::string_view& text) {
  DelimiterCounts counts{};
  bool quoted = false;
  bool blank = true;
  for (; !text.empty(); text.remove_prefix(1)) {
    const char letter = text.front();
    quoted = quoted != (letter == '"');
    if (!quoted && (letter == '\n' || letter == '\r')) {
      if (!blank) {
        break;
      }
      counts = {};
    } else if (const std::size_t which = kDelimiters.find(letter); which != kNone && !quoted) {
      ++counts[which];
    } else {
      blank = blank && letter == ' ';
    }
  }
  return counts;
}

// The commonest delimiter of the header, with preference for one that the next row has as often.
char find_delimiter(std::string_view head) {
  const DelimiterCounts header = count_delimiters(head);
  const DelimiterCounts row = count_delimiters(head);
  char delimiter = ',';
  std::pair<bool, std::size_t> best{false, 0};
  for (std::size_t i = 0; i < kDelimiters.size(); ++i) {
    const std::pair<bool, std::size_t> merit{header[i] == row[i], header[i]};
    if (header[i] > 0 && merit > best) {
      best = merit;
      delimiter = kDelimiters[i];
    }
  }
  return delimiter;
}

// As in RecordScanner, a quote is special only as the first letter of a cell.
bool opens_cell(std::string_view text, std::size_t quote, char delimiter) {
  while (quote > 0 && text[quote - 1] != delimiter && is_padding(text[quote - 1])) {
    --quote;
  }
  return quote == 0 || text[quote - 1] == delimiter || text[quote - 1] == '\n' || text[quote - 1] == '\r';
}

std::size_t closing_quote(std::string_view text, std::size_t opening) {
  std::size_t quote = text.find('"', opening + 1);
  while (quote != kNone && quote + 1 < text.size() && text[quote + 1] == '"') {
    quote = text.find('"', quote + 2);
  }
  return quote;
}

// The length of the whole records at the front of `text`.
std::size_t whole_records(std::string_view text, char delimiter) {
  if (text.ends_with('\r')) {
    text.remove_suffix(1);  // it may be half of a CRLF
  }
  std::size_t length = 0;
  for (std::size_t from = 0;;) {
    const std::size_t quote = text.find('"', from);
    for (std::size_t at = std::min(quote, text.size()); at > from; --at) {
      if (text[at - 1] == '\n' || text[at - 1] == '\r') {
        length = at;
        break;
      }
    }
    const std::size_t last =
        quote != kNone && opens_cell(text, quote, delimiter) ? closing_quote(text, quote) : quote;
    if (last == kNone) {
      return length;
    }
    from = last + 1;
  }
}

// Counting in single bytes, a stretch at a time, lets the compiler use every lane of a vector.
template <class Predicate>
std::uint64_t count_places(std::size_t size, Predicate accepts) {
  constexpr std::size_t kStretch = 240;
  std::uint64_t total = 0;
  std::size_t at = 0;
  for (; at + kStretch <= size; at += kStretch) {
    std::uint8_t count = 0;
    for (std::size_t i = 0; i < kStretch; ++i) {
      count += accepts(at + i);
    }
    total += count;
  }
  for (; at < size; ++at) {
    total += accepts(at);
  }
  return total;
}

// CRLF counts once.
std::uint64_t count_line_breaks(std::string_view text) {
  const char* const letters = text.data();
  std::uint64_t total = count_places(text.size(), [=](std::size_t at) { return letters[at] == '\n'; });
  if (text.find('\r') != kNone) {
    total += text.ends_with('\r') ? 1 : 0;
    total += count_places(text.size() - 1,
                          [=](std::size_t at) { return (letters[at] == '\r') & (letters[at + 1] != '\n'); });
  }
  return total;
}

}  // namespace

BlockReader::BlockReader(ByteSource& source) : source_(source), pending_(kHeadSize, '\0') {
  pending_.resize(source_.read(pending_.data(), pending_.size()));
  while (std::string_view(pending_).substr(taken_).starts_with(kByteOrderMark)) {
    taken_ += kByteOrderMark.size();
  }
  refuse_other_formats(source_.name(), pending_);
  delimiter_ = find_delimiter(std::string_view(pending_).substr(taken_));
}

std::size_t BlockReader::fill(char* into, std::size_t size) {
  const std::size_t count = pending_.copy(into, size, taken_);
  taken_ += count;
  return count == size ? count : count + source_.read(into + count, size - count);
}

bool BlockReader::next(Block& block, std::size_t size) {
  std::size_t filled = 0;
  std::size_t length = 0;
  for (;; size = std::min(2 * size, kLongestRow)) {
    block.buffer.resize(std::max(block.buffer.size(), size + kBlockPadding));
    filled += fill(block.buffer.data() + filled, size - filled);
    const bool ended = filled < size;
    if (ended && source_.damage().empty()) {
      if (filled > 0 && block.buffer[filled - 1] != '\n') {
        block.buffer[filled++] = '\n';
      }
      length = filled;
      break;
    }

    length = whole_records({block.buffer.data(), filled}, delimiter_);
    if (length > 0) {
      break;
    }
    if (ended) {
      throw LineError(source_.name(), line_, source_.damage());
    }
    if (size >= kLongestRow) {
      throw LineError(
          source_.name(), line_,
          fmt::format("the row is longer than the limit of {} MiB; look for a quote that is not closed, "
                      "or write the table in long form",
                      kLongestRow >> 20));
    }
  }

  if (taken_ < pending_.size()) {
    taken_ -= filled - length;  // all of the block came from there
  } else {
    pending_.assign(block.buffer.data() + length, filled - length);
    taken_ = 0;
  }
  block.begin = 0;
  block.end = length;
  block.line = line_;
  line_ += count_line_breaks({block.buffer.data(), length});
  return length > 0;
}

}  // namespace fleetcast::io
