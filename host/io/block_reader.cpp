#include "host/io/block_reader.hpp"

#include <algorithm>

#include "host/io/cell.hpp"
#include "host/io/limits.hpp"

namespace fleetcast::io {
namespace {

constexpr std::size_t kHeadSize = std::size_t{64} << 10;
constexpr std::size_t kNone = std::string_view::npos;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// As in RecordScanner, a quote is special only as the first letter of a cell.
bool opens_cell(std::string_view text, std::size_t quote, char delimiter) {
  if (delimiter == ' ' && quote > 0 && is_padding(text[quote - 1])) {
    return true;
  }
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

void Block::assign(std::string_view text, std::uint64_t first_line) {
  buffer.resize(text.size() + kBlockPadding);
  begin = 0;
  end = text.copy(buffer.data(), text.size());
  line = first_line;
}

BlockReader::BlockReader(TextSource& source) : source_(source), pending_(kHeadSize, '\0') {
  pending_.resize(source_.read(pending_.data(), pending_.size()));
  while (std::string_view(pending_).substr(taken_).starts_with(kByteOrderMark)) {
    taken_ += kByteOrderMark.size();
  }
  const std::string_view head = std::string_view(pending_).substr(taken_);
  if (head.substr(0, head.find_first_of("\r\n")).find('\0') != kNone) {
    throw LineError(source_.name(), 1, "holds zero bytes, so it is binary; save it as CSV");
  }

  dialect_ =
      find_dialect(head, pending_.size() < kHeadSize, source_.notation(), source_.origin() != Origin::text);
  taken_ += dialect_.table_start;
  line_ += count_line_breaks(head.substr(0, dialect_.table_start));
  if (dialect_.titles > 0) {
    source_.notation().note(fmt::format(
        "the table of {} starts on line {}, and the text above it was passed over", source_.name(), line_));
  }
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

    length = whole_records({block.buffer.data(), filled}, dialect_.delimiter);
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
  block.line = line_;
  line_ += count_line_breaks({block.buffer.data(), length});
  block.end =
      dialect_.delimiter == ' ' ? tabulate(block.buffer.data(), length, dialect_.joins_clock) : length;
  return length > 0;
}

}  // namespace fleetcast::io
