// Compares a run, as it happens, with a stored trace.
#pragma once

#include "core/events/observer.hpp"
#include "sim/trace/compare.hpp"
#include "sim/trace/format.hpp"
#include "sim/trace/reader.hpp"

namespace rcusim::trace {

/// Compares the kinds and fields that the stored trace has. It reads no further once it has found
/// a difference.
class Matcher final : public Observer {
 public:
  explicit Matcher(Reader& stored) : stored_(stored) {}

  KindSet kinds() const override { return stored_.header().filter.kinds; }
  void on_event(const Record& record) override;
  /// The run is over, with this summary.
  void finish(std::string_view summary_json);

  const std::optional<Difference>& difference() const { return difference_; }
  /// So far the stored lines are, byte for byte, the ones that the run would write.
  bool verbatim() const { return verbatim_ && !difference_; }

 private:
  void differ(std::string_view actual, std::vector<FieldDifference> fields);

  Reader& stored_;
  LineBuffer line_;
  Context context_;
  std::optional<Difference> difference_;
  bool verbatim_ = true;
};

}  // namespace rcusim::trace
