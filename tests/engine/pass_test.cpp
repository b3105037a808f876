// A first pass that goes on from the parts that an earlier one kept.

#include <gmock/gmock.h>

#include <map>
#include <mutex>

#include "host/engine/model_file.hpp"
#include "tests/support/panels.hpp"

namespace fleetcast::testing {
namespace {

class InMemory final : public Keeper {
 public:
  std::optional<std::string> recall(const std::string& name) const override {
    const std::scoped_lock lock(mutex_);
    const auto found = parts.find(name);
    return found == parts.end() ? std::nullopt : std::optional(found->second);
  }

  void keep(const std::string& name, std::string_view bytes) override {
    const std::scoped_lock lock(mutex_);
    parts[name] = bytes;
    written.push_back(name);
  }

  std::map<std::string, std::string> parts;
  std::vector<std::string> written;

 private:
  mutable std::mutex mutex_;
};

class FirstPass : public ::testing::TestWithParam<const char*> {
 protected:
  std::string learnt(Keeper* keeper) const {
    Settings settings = settings_of(GetParam(), 2);
    settings.levels = {80};
    const Engine engine(settings, kHourly, {}, {});
    return encode_lessons(engine, engine.learn(stretches_of(panel_), {{}, keeper}));
  }

 private:
  std::vector<Series> panel_ = panel_of(140, 30, next_of_walk);
};

TEST_P(FirstPass, DoesOnlyWhatWasNotKeptAndLearnsTheSame) {
  const std::string expected = learnt(nullptr);
  InMemory whole;
  EXPECT_EQ(learnt(&whole), expected);
  ASSERT_GT(whole.written.size(), 2);

  for (const std::size_t kept : {std::size_t{1}, whole.written.size() - 2, whole.written.size() - 1}) {
    InMemory stopped;
    for (const std::string& name : std::span(whole.written).first(kept)) {
      stopped.parts[name] = whole.parts[name];
    }
    EXPECT_EQ(learnt(&stopped), expected);
    for (const std::string& name : stopped.written) {
      EXPECT_THAT(std::span(whole.written).first(kept), ::testing::Not(::testing::Contains(name)));
    }
  }
}

TEST_P(FirstPass, RefusesAPartThatIsNotItsOwn) {
  InMemory keeper;
  learnt(&keeper);
  const std::string lesson = keeper.parts.extract(keeper.written.back()).mapped();
  keeper.parts[keeper.written[keeper.written.size() - 2]] = lesson;
  EXPECT_THROW(learnt(&keeper), DamagedFields);
}

INSTANTIATE_TEST_SUITE_P(Learners, FirstPass,
                         ::testing::Values("auto(effort=fast)", "combine(pooled,boost(naive,pooled),naive)",
                                           "mlp(scope=global,ensemble=2,epochs=1,batches=2,hidden=[8])"));

}  // namespace
}  // namespace fleetcast::testing
