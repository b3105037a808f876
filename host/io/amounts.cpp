#include "host/io/amounts.hpp"

#include <algorithm>
#include <array>

#include "host/io/cell.hpp"

namespace fleetcast::io {
namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr std::size_t kLongestUnit = 12;  // bytes

constexpr std::array kCurrencies = {"$",   "US$", "R$",  "€",   "£",   "¥",   "₽",   "₹",   "₩",   "₺",
                                    "zł",  "kr",  "Rs",  "USD", "EUR", "GBP", "JPY", "CNY", "CHF", "CAD",
                                    "AUD", "INR", "RUB", "BRL", "MXN", "SEK", "NOK", "DKK", "PLN", "CZK"};

bool is_currency(std::string_view text) {
  return std::ranges::any_of(kCurrencies, [&](const char* name) { return same_ignoring_case(text, name); });
}

// One short word, which may start with a sign such as % or °.
bool is_unit(std::string_view text) {
  if (text.empty() || text.size() > kLongestUnit || text.find(' ') != std::string_view::npos) {
    return false;
  }
  const auto first = static_cast<unsigned char>(text.front());
  return first == '%' || first >= 0x80 || (first >= 'a' && first <= 'z') || (first >= 'A' && first <= 'Z');
}

}  // namespace

Amount amount_in(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) {
    cell.remove_prefix(1);
  }
  const std::size_t begin = cell.find_first_of(kDigits);
  if (begin == std::string_view::npos) {
    return Amount::none;
  }
  const std::size_t end = cell.find_last_of(kDigits) + 1;
  if (cell.substr(begin, end - begin).find_first_not_of("0123456789.,' ") != std::string_view::npos) {
    return Amount::none;
  }

  const std::string_view before = trimmed(cell.substr(0, begin));
  const std::string_view after = trimmed(cell.substr(end));
  if (!before.empty()) {
    return after.empty() && is_currency(before) ? Amount::money : Amount::none;
  }
  if (is_currency(after)) {
    return Amount::money;
  }
  return is_unit(after) ? Amount::measure : Amount::none;
}

}  // namespace fleetcast::io
