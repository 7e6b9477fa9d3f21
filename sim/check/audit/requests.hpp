// Holds callbacks and waits to what they were promised.
#pragma once

#include "sim/check/audit/grace_periods.hpp"
#include "sim/check/audit/open_readers.hpp"

namespace rcusim::audit {

/// A callback must wait for a whole grace period, a barrier for the callbacks before it, and no
/// request may be met under a reader that is older than it.
class Requests {
 public:
  Requests(const trace::Header& header, Result& result);

  void on_event(const Record& record, Place place, GracePeriods& grace_periods);
  void lose_track() { pending_.clear(); }

 private:
  struct Pending {
    std::int64_t line = 0;
    std::int64_t needs = 0;
    Flavor flavor = Flavor::main;
    bool barrier = false;  ///< It joins the segment of the callback before it.
  };

  void section(TaskRef task, Tag what, bool begin, Place place);
  void queued(const event::CallbackQueued& e, Flavor flavor, Place place,
              const GracePeriods& grace_periods);
  void invoked(const event::InvokeCallback& e, Place place, GracePeriods& grace_periods);
  void waited(const event::Wait& e, Flavor flavor, Place place);
  void polled(const event::Poll& e, Flavor flavor, Place place);
  void require_no_older_callback(Flavor flavor, std::int64_t requested, Place place);
  void require_no_older_reader(Flavor flavor, std::string_view what, std::int64_t requested,
                               Place place);

  const trace::Header& header_;
  Result& result_;
  bool has_callbacks_;
  bool has_readers_;
  std::unordered_map<std::int64_t, Pending> pending_;
  /// By task, the line of the request.
  std::unordered_map<std::int32_t, std::int64_t> waits_;
  std::unordered_map<std::int32_t, std::int64_t> cookies_;
  std::array<OpenReaders, flavor_names.size()> readers_;
};

}  // namespace rcusim::audit
