// A bounded sample of any number of spans of time.
#pragma once

#include <vector>

#include "sim/trace/json_builder.hpp"

namespace rcusim::report {

/// Keeps every span while there are few, then the longest of every 2, of every 4, and so on. So the
/// sample is even in time and holds the outliers.
class Timeline {
 public:
  /// `capacity` is even.
  explicit Timeline(std::size_t capacity) : capacity_(capacity) {}

  void add(Nanos duration, const trace::Json& span) {
    if (count_ == capacity_ * stride_) halve();
    if (count_++ % stride_ == 0) {
      kept_.push_back({duration, span});
    } else if (duration > kept_.back().duration) {
      kept_.back() = {duration, span};
    }
  }

  std::size_t count() const { return count_; }
  /// How many spans each kept one stands for.
  std::size_t stride() const { return stride_; }

  trace::Json json() const {
    return trace::json_array(kept_, [](const Span& span) { return span.json; });
  }

 private:
  struct Span {
    Nanos duration;
    trace::Json json;
  };

  void halve() {
    std::vector<Span> longer;
    for (std::size_t i = 0; i < kept_.size(); i += 2) {
      longer.push_back(std::move(kept_[kept_[i + 1].duration > kept_[i].duration ? i + 1 : i]));
    }
    kept_ = std::move(longer);
    stride_ *= 2;
  }

  std::size_t capacity_;
  std::size_t count_ = 0;
  std::size_t stride_ = 1;
  std::vector<Span> kept_;
};

}  // namespace rcusim::report
