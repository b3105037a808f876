#include "host/engine/sharing/unfinished_pass.hpp"

#include <fstream>
#include <sstream>

#include "host/engine/frames.hpp"

namespace fleetcast {
namespace {

namespace fs = std::filesystem;

constexpr char kPartFrame = 'P';

// Stands where a frame has its place in the file, so the part of another format fails its checksum.
constexpr std::uint64_t kPartFormat = 1;

}  // namespace

bool UnfinishedPass::holds_work() const {
  std::error_code ignored;
  return fs::directory_iterator(folder_, ignored) != fs::directory_iterator();
}

void UnfinishedPass::remove() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

std::optional<std::string> UnfinishedPass::recall(const std::string& name) const {
  std::ostringstream content;
  content << std::ifstream(folder_ / name, std::ios::binary).rdbuf();
  const std::string bytes = std::move(content).str();
  if (bytes.size() < kFrameOverhead) {
    return std::nullopt;
  }
  std::string payload = bytes.substr(kFrameHead, bytes.size() - kFrameOverhead);
  return bytes == frame(kPartFrame, kPartFormat, payload) ? std::optional(std::move(payload)) : std::nullopt;
}

void UnfinishedPass::keep(const std::string& name, std::string_view bytes) {
  std::error_code ignored;
  fs::create_directory(folder_, ignored);
  const fs::path draft = folder_ / (name + ".draft");
  std::ofstream file(draft, std::ios::binary);
  file << frame(kPartFrame, kPartFormat, bytes);
  file.close();
  if (file) {
    fs::rename(draft, folder_ / name, ignored);
  } else {
    fs::remove(draft, ignored);
  }
}

}  // namespace fleetcast
