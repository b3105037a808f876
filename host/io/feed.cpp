#include "host/io/feed.hpp"

#include "host/io/columnar/batch_feed.hpp"

namespace fleetcast::io {
namespace {

class TextFeed final : public Feed {
 public:
  TextFeed(const std::string& path, const Notation& notation) : source_(path, notation), reader_(source_) {}

  const std::string& name() const override { return source_.name(); }
  char delimiter() const override { return reader_.delimiter(); }
  bool next(Block& block, std::size_t size) override { return reader_.next(block, size); }
  std::uint64_t position() const override { return source_.position(); }
  std::uint64_t size() const override { return source_.size(); }

  bool has_decimal_points(std::span<const std::size_t> /*columns*/) const override {
    return source_.origin() == Origin::sheet_with_fractions;
  }

  StoredTypes begin(const Layout& layout, Sample& sample) override {
    sampled_ = sample.take_text(!layout.has_header);
    return {};
  }

  bool next_portion(Portion& portion, std::size_t size) override {
    if (!sampled_) {
      return reader_.next(portion.block, size);
    }
    portion.block = *std::exchange(sampled_, std::nullopt);
    return true;
  }

 private:
  TextSource source_;
  BlockReader reader_;
  std::optional<Block> sampled_;
};

}  // namespace

std::unique_ptr<Feed> open_feed(const std::string& path, const Notation& notation) {
  if (std::unique_ptr<Batches> batches = open_batches(path, notation)) {
    return feed_of(std::move(batches), path);
  }
  return std::make_unique<TextFeed>(path, notation);
}

}  // namespace fleetcast::io
