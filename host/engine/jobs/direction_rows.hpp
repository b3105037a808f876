// The text that `classify direction` writes: its two tables, and its details.
#pragma once

#include <string>
#include <string_view>

#include "host/analysis/direction/classifier.hpp"
#include "host/engine/jobs/yield.hpp"

namespace fleetcast {

class DirectionRows {
 public:
  DirectionRows(const Job& job, const direction::Classifier& classifier, TimeFormat format)
      : job_(job), classifier_(classifier), format_(std::move(format)) {}

  std::string_view header() const;

  // These append to the yield's rows and details.
  void append(const Series& series, const direction::Classified& one, Yield& yield) const;
  void append_failed(const Series& series, Yield& yield) const;

 private:
  void append_scores(std::string& text, const Series& series, const direction::Classified& one,
                     std::size_t learner) const;
  void append_predictions(std::string& text, const Series& series, const direction::Classified& one,
                          std::size_t learner) const;
  std::string lead_of(const Series& series, std::size_t learner) const;

  const Job& job_;
  const direction::Classifier& classifier_;
  TimeFormat format_;
};

}  // namespace fleetcast
