// Explains every grace period of a run or a trace, in one pass.
#pragma once

#include <functional>
#include <map>

#include "core/events/observer.hpp"
#include "sim/explain/expedited.hpp"
#include "sim/explain/period.hpp"
#include "sim/explain/srcu.hpp"
#include "sim/trace/header.hpp"

namespace rcusim::explain {

/// Memory grows with the machine, and not with the number of events.
class Explainer final : public Observer {
 public:
  using Sink = std::function<void(Explanation&&)>;

  /// `sink` gets each explanation during the event that ends its grace period.
  Explainer(const trace::Header& header, Sink sink);

  void on_event(const Record& record) override;

  /// Explains the grace periods that are still in progress.
  void finish();

 private:
  struct Lane {
    std::optional<Period> period;
    std::optional<ExpeditedPeriod> expedited;
    std::optional<GpSeq> last_closed;
    std::optional<Nanos> requested;
    /// The scan's findings, while a record that begins in mid-scan has yet to name its grace
    /// period.
    std::vector<Record> early_findings;
  };

  void pass_holes();
  void open_if_new(Lane& lane, const Record& record);
  void open(Lane& lane, const Record& record, GpSeq gp_seq, bool began);
  bool ends(const Period& period, const Record& record) const;
  void close(Lane& lane, Nanos end, bool ended);
  void follow_expedited(Lane& lane, const Record& record, const event::ExpGracePeriod& step);
  void close_expedited(Lane& lane, bool ended);
  void follow_srcu(const Record& record);
  void add_notes(Explanation& explanation) const;

  trace::Header header_;
  std::optional<tree::Geometry> geometry_;
  bool has_kthread_steps_;
  bool nohz_full_;
  Sink sink_;
  Stretches stretches_;
  std::array<Lane, flavor_names.size()> lanes_;
  std::map<std::string, SrcuDomain, std::less<>> domains_;
  std::size_t holes_passed_ = 0;
  Nanos now_;
};

}  // namespace rcusim::explain
