// How two lines of traces differ.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "sim/trace/json_view.hpp"

namespace rcusim::trace {

/// The values are JSON text; empty where that side has no such field.
struct FieldDifference {
  std::string path;  ///< Such as `len.wait`.
  std::string expected;
  std::string actual;
};

struct CompareRule {
  /// Otherwise only the fields that both sides have are compared. A field that only `actual` has
  /// never counts, so that new ones break nothing.
  bool require_expected_fields = true;
  bool ignore_times = false;
};

/// Key order, white space and the spelling of numbers and strings do not count. Gives the first
/// few differences; if the kind differs, only that.
std::vector<FieldDifference> compare_events(std::string_view expected, std::string_view actual,
                                            CompareRule rule);

/// Leaves `digest` and `events` aside, since every new kind or field changes them.
std::vector<FieldDifference> compare_summaries(std::string_view expected, std::string_view actual,
                                               CompareRule rule);

/// Any two JSON objects.
std::vector<FieldDifference> compare_objects(std::string_view expected, std::string_view actual,
                                             CompareRule rule);

struct NumberedLine {
  std::int64_t number = 0;
  std::string text;
};

/// The first place where two traces part.
struct Difference {
  std::vector<NumberedLine> context;  ///< The last few lines that agreed.
  /// A side that has run out of events has no text. Neither has any if only the summaries differ.
  NumberedLine expected;
  NumberedLine actual;
  std::vector<FieldDifference> fields;

  bool in_summary() const { return expected.text.empty() && actual.text.empty(); }
};

/// Remembers the last few lines that agreed.
class Context {
 public:
  void add(std::int64_t number, std::string_view text) {
    NumberedLine& slot = ring_[static_cast<std::size_t>(count_++) % ring_.size()];
    slot.number = number;
    slot.text = text;
  }
  std::int64_t count() const { return count_; }
  std::vector<NumberedLine> lines() const;

 private:
  std::array<NumberedLine, 3> ring_;
  std::int64_t count_ = 0;
};

}  // namespace rcusim::trace
