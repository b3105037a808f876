#include "host/io/text_source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "fleetcast/error.hpp"

namespace fleetcast::io {
namespace {

constexpr std::size_t kWindow = std::size_t{64} << 10;

constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kOtherFormats{{
    {"\xD0\xCF\x11\xE0", "an .xls workbook, or one with a password"},
    {"\xFD\x37zXZ", "compressed with xz"},
    {"BZh91AY", "compressed with bzip2"},
    {"PK\x03\x04", "compressed twice"},
    {"\x28\xB5\x2F\xFD", "compressed twice"},
    {"\x1F\x8B", "compressed twice"},
}};

// Such stretches are tested a vector at a time.
std::size_t ascii_length(std::string_view text) {
  constexpr std::size_t kStretch = 256;
  std::size_t at = 0;
  for (; at + kStretch <= text.size(); at += kStretch) {
    unsigned char bits = 0;
    for (std::size_t i = 0; i < kStretch; ++i) {
      bits |= static_cast<unsigned char>(text[at + i]);
    }
    if (bits >= kFirstNonAscii) {
      break;
    }
  }
  while (at < text.size() && static_cast<unsigned char>(text[at]) < kFirstNonAscii) {
    ++at;
  }
  return at;
}

}  // namespace

TextSource::TextSource(const std::string& path, const Notation& notation)
    : notation_(notation), file_(path, notation) {
  if (!notation_.encoding.empty()) {
    const Converter known(notation_.encoding);  // so that a wrong name is refused with any file
  }
  top_up();
  if (raw_.starts_with("PAR1\x15")) {
    throw InputError(
        fmt::format("{}: is Parquet, which is read from its end; name the file itself, unpacked", name()));
  }
  for (const auto& [magic, format] : kOtherFormats) {
    if (raw_.starts_with(magic)) {
      throw InputError(
          fmt::format("{}: is {}; save it as .xlsx, or as CSV that is plain, gzip or zstd", name(), format));
    }
  }
  if (const std::string_view wide = wide_encoding_of(raw_); !wide.empty()) {
    converter_.emplace(std::string(wide));
  }
}

void TextSource::top_up() {
  if (const std::size_t held = raw_.size(); held < kWindow) {
    raw_.resize(kWindow);
    raw_.resize(held + file_.read(&raw_[held], kWindow - held));
  }
}

std::size_t TextSource::take_raw(char* into, std::size_t size) {
  const std::size_t count = raw_.copy(into, size);
  raw_.erase(0, count);
  return count == size ? count : count + file_.read(into + count, size - count);
}

void TextSource::note_guess(std::string_view encoding) const {
  notation_.note(fmt::format("{} was read as {}; --encoding names another", name(), encoding));
}

// Leaves the choice open if the window does not tell, and then delivers that.
void TextSource::choose_encoding() {
  top_up();
  std::string_view window = std::string_view(raw_).substr(0, kWindow);
  const Script script = script_of(window, last_);
  if (script == Script::utf8) {
    is_utf8_ = true;
  } else if (!notation_.encoding.empty()) {
    converter_.emplace(notation_.encoding);
  } else if (script == Script::western || script == Script::cyrillic) {
    converter_.emplace(script == Script::western ? kWestern : kCyrillic);
    note_guess(converter_->name());
  } else {
    // Doubtful letters stay as they are, and are refused if a column that counts has them.
    std::string_view rest = window;
    converted_.clear();
    delivered_ = 0;
    if (script == Script::signs) {
      Converter(kWestern).convert(rest, converted_);
      note_guess(kWestern);
    }
    converted_ += rest;
    last_ = window.back();
    raw_.erase(0, window.size());
  }
}

// False at the end.
bool TextSource::convert_more() {
  if (!damage_.empty()) {
    return false;
  }
  top_up();
  std::string_view rest = raw_;
  converted_.clear();
  delivered_ = 0;
  converter_->convert(rest, converted_);
  if (rest.size() == raw_.size()) {
    if (!rest.empty() && file_.damage().empty()) {
      damage_ = fmt::format("the text is not {} here; name its encoding with --encoding, or save it as UTF-8",
                            converter_->name());
    }
    return false;
  }
  raw_.erase(0, raw_.size() - rest.size());
  return true;
}

std::size_t TextSource::read(char* into, std::size_t size) {
  std::size_t done = 0;
  while (done < size) {
    if (delivered_ < converted_.size()) {
      const std::size_t count = converted_.copy(into + done, size - done, delivered_);
      delivered_ += count;
      done += count;
    } else if (converter_) {
      if (!convert_more()) {
        break;
      }
    } else {
      const std::string_view taken(into + done, take_raw(into + done, size - done));
      const std::size_t plain = is_utf8_ ? taken.size() : ascii_length(taken);
      last_ = plain > 0 ? taken[plain - 1] : last_;
      done += plain;
      if (plain == taken.size()) {
        break;
      }
      raw_.insert(0, taken.substr(plain));
      choose_encoding();
    }
  }
  return done;
}

}  // namespace fleetcast::io
