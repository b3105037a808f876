// Output files, and the text of their cells.
#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <bit>
#include <cmath>
#include <csignal>
#include <random>

#include "fleetcast/error.hpp"
#include "host/io/csv_text.hpp"
#include "host/io/output_file.hpp"
#include "tests/io/support.hpp"

namespace fleetcast::io {
namespace {

namespace fs = std::filesystem;

std::string number_text(double number) {
  std::string text;
  append_number(text, number);
  return text;
}

std::string field_text(std::string_view field, bool guard = true) {
  std::string text;
  append_field(text, field, guard);
  return text;
}

TEST(CsvText, NumbersAreShortAndReadBackExactly) {
  EXPECT_EQ(number_text(-0.0), "0");
  EXPECT_EQ(number_text(NAN), "");
  EXPECT_EQ(number_text(-1200000), "-1200000");
  EXPECT_EQ(number_text(0.1), "0.1");
  EXPECT_EQ(number_text(1e300), "1e+300");
  std::mt19937_64 random(6);
  for (int trial = 0; trial < 20'000; ++trial) {
    const auto number = std::bit_cast<double>(random());
    ASSERT_TRUE(std::isnan(number) || std::strtod(number_text(number).c_str(), nullptr) == number);
  }
}

TEST(CsvText, FieldsAreQuotedAndGuarded) {
  EXPECT_EQ(field_text("a b"), "a b");
  EXPECT_EQ(field_text("a,\"b\""), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(field_text("=1+1"), "'=1+1");
  EXPECT_EQ(field_text("=1+1", false), "=1+1");
  EXPECT_EQ(field_text("@a,b"), "\"'@a,b\"");
  EXPECT_EQ(field_text("-12.5"), "-12.5");
  EXPECT_EQ(field_text("-inf"), "'-inf");
}

TEST(CsvText, EveryShortIdSurvivesWritingAndReading) {
  const std::string letters = "'=-1 \",\t\r\n";
  std::vector<std::string> ids{""};
  for (std::size_t i = 0; ids[i].size() < 3; ++i) {
    for (const char letter : letters) {
      ids.push_back(ids[i] + letter);
    }
  }
  ids.erase(ids.begin());

  std::string text = "unique_id,ds,y\n";
  for (const std::string& id : ids) {
    text += field_text(id) + ",1,1\n";
  }
  const Reading reading = read_text(text);
  ASSERT_EQ(reading.series.size(), ids.size());
  for (std::size_t i = 0; i < ids.size(); ++i) {
    ASSERT_EQ(reading.series[i].id, ids[i]);
  }
}

TEST(OutputFile, ReplacesOnlyOnCommitKeepingModeAndLink) {
  const Folder folder;
  constexpr fs::perms kMode = fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_write;
  fs::permissions(folder.write("real", "old"), kMode);
  fs::create_symlink("real", folder.path("link"));

  OutputFile output(folder.path("link"));
  const std::string large(200'000, 'x');
  output.write("new");
  output.write(large);
  output.write("end");
  output.finish();
  EXPECT_EQ(folder.read("real"), "old");
  output.commit();
  EXPECT_TRUE(folder.read("real") == "new" + large + "end");
  EXPECT_TRUE(fs::is_symlink(folder.path("link")));
  EXPECT_EQ(fs::status(folder.path("real")).permissions(), kMode);
  EXPECT_EQ(folder.count(), 2);
}

TEST(OutputFile, LeavesNothingWhenAbandoned) {
  const Folder folder;
  OutputFile(folder.path("written")).write("text");
  OutputFile(folder.path("finished")).finish();
  EXPECT_EQ(folder.count(), 0);
}

TEST(OutputFile, CannotBeCommittedAfterAFailedWrite) {
  const Folder folder;
  OutputFile output(folder.write("out", "old"));
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{1000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  EXPECT_THROW(output.write(std::string(200'000, 'x')), std::runtime_error);
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  EXPECT_THROW(output.commit(), std::runtime_error);
  EXPECT_EQ(folder.read("out"), "old");
}

TEST(OutputFile, RefusesAPathThatCannotBeWritten) {
  const Folder folder;
  EXPECT_THROW(OutputFile{folder.path("")}, InputError);
  EXPECT_THROW(OutputFile{folder.path("none/out.csv")}, InputError);
  EXPECT_THROW(OutputFile{folder.write("file", "") + "/out.csv"}, InputError);
}

TEST(OutputFile, CompressesByName) {
  const Folder folder;
  std::mt19937 random(7);
  std::string text;
  OutputFile output(folder.path("out.gz"));
  for (int line = 0; line < 40'000; ++line) {
    const std::string number = std::to_string(random());
    output.write(number);
    text += number;
  }
  output.commit();

  EXPECT_LT(folder.read("out.gz").size(), text.size());
  gzFile file = gzopen(folder.path("out.gz").c_str(), "rb");
  std::string unpacked(text.size() + 1, '\0');
  unpacked.resize(gzread(file, unpacked.data(), static_cast<unsigned>(unpacked.size())));
  EXPECT_EQ(gzclose(file), Z_OK);
  EXPECT_TRUE(unpacked == text);
}

TEST(OutputFile, HoldsBackStandardOutputBeyondItsMemory) {
  const std::string text = std::string(17 << 20, 'x') + "end";
  OutputFile output("-");
  testing::internal::CaptureStdout();
  output.write(text);
  output.finish();
  EXPECT_EQ(testing::internal::GetCapturedStdout().size(), 0);
  testing::internal::CaptureStdout();
  output.commit();
  EXPECT_TRUE(testing::internal::GetCapturedStdout() == text);
}

TEST(OutputFile, WritesIntoAFifo) {
  const Folder folder;
  ASSERT_EQ(mkfifo(folder.path("fifo").c_str(), 0600), 0);
  const int reader = open(folder.path("fifo").c_str(), O_RDONLY | O_NONBLOCK);
  OutputFile output(folder.path("fifo"));
  output.write("rows");
  output.commit();

  std::string text(4, '\0');
  EXPECT_EQ(read(reader, text.data(), text.size()), 4);
  close(reader);
  EXPECT_EQ(text, "rows");
  EXPECT_TRUE(fs::is_fifo(folder.path("fifo")));
}

}  // namespace
}  // namespace fleetcast::io
