#include "host/core/spec.hpp"

#include <gmock/gmock.h>

#include <random>

#include "fleetcast/error.hpp"
#include "host/core/text/suggest.hpp"

namespace fleetcast {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(Spec, PrintsBackToItself) {
  for (const char* text : {"ets", "emmsp(window=216,stride=24)", "mix=stack(ets,arima(p=1),theta)",
                           "m(a=[],b=[x,y])", R"x("my model"=m(factors=["wind, gusts","a ""b"""]))x"}) {
    EXPECT_EQ(to_string(parse_spec(text)), text);
  }
}

TEST(Spec, HasItsParts) {
  const Spec spec = parse_spec(" day = emmsp( window = 216 , factors=[a, b] ) ");
  EXPECT_EQ(spec.key, "day");
  EXPECT_EQ(spec.word, "emmsp");
  ASSERT_EQ(spec.items.size(), 2);
  EXPECT_EQ(spec.items[0], (Spec{"window", "216", false, {}}));
  EXPECT_EQ(spec.items[1], (Spec{"factors", "", true, {{"", "a", false, {}}, {"", "b", false, {}}}}));
}

TEST(Spec, ErrorsNameTheCharacter) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "character 1: expected a name"},        {"m(a=1", "character 6: expected a comma or \")\""},
      {"m(a=)", "character 5: expected a name"},   {"m(a=1,)", "character 7: expected a name"},
      {"a,b", "give each model its own -m"},       {"m(a=\"x)", "the quote is not closed"},
      {std::string(100, '['), "nested more than"}, {std::string(20000, 'a'), "longer than"}};
  for (const auto& each : cases) {
    EXPECT_THAT([&] { parse_spec(each.first); }, ThrowsMessage<InputError>(HasSubstr(each.second)));
  }
}

TEST(Spec, AnyTextIsRefusedOrRoundTrips) {
  std::mt19937 random(5);
  const std::string letters = "ab1()[],=\" ";
  int parsed = 0;
  for (int round = 0; round < 20000; ++round) {
    std::string text(random() % 9, ' ');
    for (char& letter : text) {
      letter = letters[random() % letters.size()];
    }
    Spec spec;
    try {
      spec = parse_spec(text);
    } catch (const InputError&) {
      continue;
    }
    ++parsed;
    ASSERT_EQ(parse_spec(to_string(spec)), spec) << text;
  }
  EXPECT_GT(parsed, 500);
}

TEST(Suggest, NamesTheNearestOrListsThemAll) {
  const std::vector<std::string> names = {"naive", "naive2", "emmsp", "polynomial"};
  EXPECT_EQ(suggest("emsmp", names), "did you mean \"emmsp\"?");
  EXPECT_EQ(suggest("NAIVE", names), "did you mean \"naive\"?");
  EXPECT_EQ(suggest("poly", names), "did you mean \"polynomial\"?");
  EXPECT_EQ(suggest("prophet", names), "choose from naive, naive2, emmsp, polynomial");
}

}  // namespace
}  // namespace fleetcast
