#include "host/models/pass.hpp"

#include <fmt/format.h>

#include <utility>

namespace fleetcast {

Pass::Pass(OnShare on_share, Keeper* keeper, std::string name)
    : on_share_(std::move(on_share)), keeper_(keeper), name_(std::move(name)) {}

Pass Pass::part(std::size_t index, std::size_t count) const {
  const auto on_share = [whole = *this, index, count](double share) {
    whole.report((static_cast<double>(index) + share) / static_cast<double>(count));
  };
  return {on_share, keeper_, path_of(std::to_string(index))};
}

void Pass::report(double share) const {
  if (on_share_) {
    on_share_(share);
  }
}

std::string Pass::path_of(std::string_view name) const {
  return name_.empty() ? std::string(name) : fmt::format("{}-{}", name_, name);
}

}  // namespace fleetcast
