// Holds callbacks and waits to what they were promised.
#pragma once

#include "sim/check/audit/grace_periods.hpp"
#include "sim/check/audit/open_readers.hpp"

namespace rcusim::audit {

/// A callback must wait for a whole grace period, and neither it nor a wait may finish under a
/// reader that is older than the request.
class Requests {
 public:
  Requests(const trace::Header& header, Result& result);

  void on_event(const Record& record, Place place, GracePeriods& grace_periods);
  void lose_track() { pending_.clear(); }

 private:
  struct Pending {
    std::int64_t line = 0;
    std::int64_t needs = 0;
  };

  void queued(const event::CallbackQueued& e, Place place, const GracePeriods& grace_periods);
  void invoked(const event::InvokeCallback& e, Flavor flavor, Place place,
               GracePeriods& grace_periods);
  void waited(const event::Wait& e, Place place);
  void require_no_older_reader(std::string_view what, std::int64_t requested, Place place);

  const trace::Header& header_;
  Result& result_;
  bool has_callbacks_;
  bool has_readers_;
  std::unordered_map<std::int64_t, Pending> pending_;
  std::unordered_map<std::int32_t, std::int64_t> waits_;
  OpenReaders readers_;
};

}  // namespace rcusim::audit
