// Generated tables, whose answers are known from their making, in any row order, memory and count of threads.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <map>
#include <random>

#include "tests/io/support.hpp"

namespace fleetcast::io {
namespace {

struct Axis {
  const char* frequency;
  Time start;
  Time step;
  const char* format;  // for strftime; null for step numbers
};

constexpr Time kStart = 1'701'388'800;  // 2023-12-01, shortly before a new year and a leap day
constexpr Axis kAxes[] = {{"1", -5, 1, nullptr},
                          {"1", Time{1} << 50, 1, nullptr},
                          {"D", kStart, kDay, "%F"},
                          {"D", kStart, kDay, "%m/%d/%Y"},
                          {"7h", kStart, 7 * kHour, "%F %H:%M"},
                          {"1001s", kStart, 1001, "%FT%TZ"}};

struct Row {
  std::string id;
  int step = 0;
  std::string value;
};

std::string time_text(const Axis& axis, int step) {
  const std::time_t time = axis.start + step * axis.step;
  if (axis.format == nullptr) {
    return std::to_string(time);
  }
  std::tm fields{};
  std::string text(32, '\0');
  text.resize(std::strftime(text.data(), text.size(), axis.format, gmtime_r(&time, &fields)));
  return text;
}

std::string random_value(std::mt19937& random) {
  const double real = std::uniform_real_distribution(-1.0, 1.0)(random) * std::pow(10.0, random() % 12);
  switch (random() % 8) {
    case 0:
      return fmt::format("{}", real);
    case 1:
      return fmt::format("{:.{}f}", real, 1 + random() % 6);
    case 2:
      return fmt::format("{:e}", real);
    case 3:
      return std::to_string(random() >> random() % 32);
    default:
      return std::to_string(random() % 12);
  }
}

// Ids of many lengths, some the beginning of others, and some that need quotes.
std::vector<Row> random_rows(std::mt19937& random) {
  std::vector<Row> rows;
  for (int series = 0; series < 60; ++series) {
    const std::string id =
        series % 10 == 9 ? fmt::format("é \"{}\",\r\nx", series) : std::string(series + 1, 'k');
    const int first = static_cast<int>(random() % 40);
    const int end = first + 1 + static_cast<int>(random() % 200);
    for (int step = first; step < end; ++step) {
      if (step == first || random() % 50 != 0) {
        rows.push_back({id, step, step > first && random() % 30 == 0 ? "" : random_value(random)});
      }
    }
  }
  return rows;
}

std::string csv_of(const std::vector<Row>& rows, const Axis& axis, const std::string& line_break,
                   bool with_note) {
  std::string text = (with_note ? "note,unique_id,ds,y" : "unique_id,ds,y") + line_break;
  for (const Row& row : rows) {
    std::string id;
    for (const char letter : row.id) {
      id.append(letter == '"' ? 2 : 1, letter);
    }
    const char* const quote = id != row.id || row.step % 37 == 0 ? "\"" : "";
    const char* const note = row.step % 23 == 0 ? "5\" nail," : "n,";
    text += fmt::format("{}{}{}{},{},{}{}", with_note ? note : "", quote, id, quote,
                        time_text(axis, row.step), row.value, line_break);
  }
  return text;
}

void expect_rows(const Reading& reading, const std::vector<Row>& rows, const Axis& axis) {
  std::vector<std::string> order;
  std::map<std::string, std::map<int, std::string>> cells;
  for (const Row& row : rows) {
    if (!cells.contains(row.id)) {
      order.push_back(row.id);
    }
    cells[row.id][row.step] = row.value;
  }

  ASSERT_EQ(to_string(reading.facts.frequency), axis.frequency);
  ASSERT_EQ(reading.facts.rows, rows.size());
  ASSERT_EQ(reading.series.size(), order.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    const Series& series = reading.series[i];
    std::map<int, std::string>& expected = cells[order[i]];
    const int first = expected.begin()->first;
    ASSERT_EQ(series.id, order[i]);
    ASSERT_EQ(series.timeline.start, axis.start + first * axis.step);
    ASSERT_EQ(series.values.size(), expected.rbegin()->first - first + 1);
    for (std::size_t step = 0; step < series.values.size(); ++step) {
      const std::string& cell = expected[first + static_cast<int>(step)];
      const double value = series.values[step];
      ASSERT_TRUE(cell.empty() ? std::isnan(value) : value == std::strtod(cell.c_str(), nullptr)) << cell;
    }
  }
}

ReadOptions with_memory(std::size_t memory) {
  ReadOptions options;
  options.memory = memory;
  return options;
}

TEST(Property, AnyOrderMemoryAndThreadsGiveTheRowsThatWereWritten) {
  std::mt19937 random(3);
  for (const Axis& axis : kAxes) {
    std::vector<Row> rows = random_rows(random);
    for (int order = 0; order < 4; ++order) {
      if (order == 1) {
        std::ranges::sort(rows, {}, [](const Row& row) { return std::pair(row.step, row.id); });
      } else if (order == 2) {
        std::ranges::reverse(rows);
      } else if (order == 3) {
        std::ranges::shuffle(rows, random);
      }
      const std::string line_break = std::array{"\n", "\r\n", "\r"}[random() % 3];
      const std::string text = csv_of(rows, axis, line_break, order % 2 == 1);
      SCOPED_TRACE(fmt::format("{} in order {}", axis.frequency, order));
      expect_rows(read_text(text), rows, axis);
      expect_rows(read_text(order == 2 ? gzipped(text) : text, with_memory(1 + random() % 100'000), 3), rows,
                  axis);
    }
  }
}

TEST(Property, TheFirstBadLineIsNamedWhateverTheBlocks) {
  std::mt19937 random(4);
  for (const std::string line_break : {"\n", "\r\n", "\r"}) {
    std::vector<Row> rows = random_rows(random);
    const std::size_t bad = rows.size() / 2 + random() % 500;
    std::size_t line = 2;
    for (std::size_t row = 0; row < bad; ++row) {
      line += 1 + std::ranges::count(rows[row].id, '\n');
    }
    for (std::size_t row = bad; row < rows.size(); row += 7) {
      rows[row].value = "oops";
    }

    const std::string text = csv_of(rows, kAxes[2], line_break, false);
    const std::string packed = gzipped(text);
    for (const std::size_t memory : {1, 90'000, 1 << 28}) {
      const auto names_line = testing::StartsWith(fmt::format(":{}: \"oops\"", line));
      EXPECT_THAT(outcome(text, with_memory(memory), 4), names_line);
      EXPECT_THAT(outcome(packed.substr(0, packed.size() - 100), with_memory(memory), 2), names_line);
    }
  }
}

TEST(Property, DuplicatesKeepTheirLinesAndOrderThroughSpills) {
  std::string text = "id,t,y\n";
  for (int row = 0; row < 20'000; ++row) {
    text += fmt::format("s{},{},{}\n", row % 50, row / 50 % 200, row);
  }
  ReadOptions options = with_memory(4000);
  EXPECT_THAT(read_text(text, options, 2).series.at(49).fault, testing::HasSubstr("lines 51 and 10051"));
  options.duplicates = DuplicateRule::last;
  const Reading reading = read_text(text, options, 2);
  for (int row = 10'000; row < 20'000; ++row) {
    ASSERT_EQ(reading.series.at(row % 50).values.at(row / 50 % 200), row);
  }
}

TEST(Property, WideTablesLongerThanABlockMatchTheLongForm) {
  constexpr int kSeries = 12;
  constexpr int kSteps = 9000;
  std::string long_form = "id,t,y\n";
  std::string down = "t";
  std::string across = "id";
  for (int step = 1; step <= kSteps; ++step) {
    across += fmt::format(",day_{}", step);
  }
  for (int series = 0; series < kSeries; ++series) {
    down += fmt::format(",s{}", series);
    across += fmt::format("\ns{}", series);
    for (int step = 1; step <= kSteps; ++step) {
      long_form += fmt::format("s{},{},{}\n", series, step, series * step % 101);
      across += fmt::format(",{}", series * step % 101);
    }
  }
  for (int step = 1; step <= kSteps; ++step) {
    down += fmt::format("\n{}", step);
    for (int series = 0; series < kSeries; ++series) {
      down += fmt::format(",{}", series * step % 101);
    }
  }
  const std::string expected = outcome(long_form);
  ASSERT_THAT(expected, testing::HasSubstr("; s11@1: 11 22 33"));
  EXPECT_TRUE(outcome(down, with_memory(20'000), 2) == expected);
  EXPECT_TRUE(outcome(across, with_memory(20'000), 2) == expected);
}

// A row with a space before its line break is left to the general parser, so the two must agree on any
// damage.
TEST(Property, TheFastLaneAgreesWithTheGeneralParserOnDamagedRows) {
  std::mt19937 random(5);
  const std::string letters = "0123456789,-.:TZe' x";
  for (int trial = 0; trial < 900; ++trial) {
    const Axis& axis = kAxes[trial % std::size(kAxes)];
    std::string plain = "unique_id,ds,y\n";
    std::string padded = plain;
    const int damaged = 85 + static_cast<int>(random() % 15);
    for (int step = 80; step < 100; ++step) {
      std::string row = fmt::format("ab,{},{}", time_text(axis, step), step % 13);
      if (step == damaged) {
        const std::size_t at = random() % row.size();
        const std::size_t removed = random() % 2;
        const std::size_t added = random() % 2;
        row.replace(at, removed, added, letters[random() % letters.size()]);
      }
      plain += row + "\n";
      padded += row + " \n";
    }
    ReadOptions options;
    options.gaps = GapRule::error;
    ASSERT_EQ(outcome(plain, options), outcome(padded, options)) << plain;
  }
}

TEST(IdTable, NumbersIdsInOrderAndKeepsTheirText) {
  IdTable ids;
  EXPECT_EQ(ids.find("0"), std::nullopt);
  const std::string long_id(100'000, 'x');
  const std::string_view first = ids.name(ids.intern(long_id));
  for (std::uint32_t number = 1; number < 30'000; ++number) {
    ASSERT_EQ(ids.intern(std::to_string(number)), number);
    ASSERT_EQ(ids.find(std::to_string((number + 1) / 2)), (number + 1) / 2);
  }
  EXPECT_EQ(ids.intern("17"), 17);
  EXPECT_EQ(ids.find("017"), std::nullopt);
  EXPECT_EQ(ids.size(), 30'000);
  EXPECT_TRUE(first == long_id);
}

}  // namespace
}  // namespace fleetcast::io
