// Holds callbacks and waits to what they were promised.
#pragma once

#include <map>
#include <tuple>

#include "sim/check/audit/grace_periods.hpp"
#include "sim/check/audit/open_readers.hpp"
#include "sim/check/audit/realm.hpp"

namespace rcusim::audit {

/// A callback must wait for a whole grace period, a barrier for the callbacks before it, and no
/// request may be met under a reader that is older than it.
class Requests {
 public:
  Requests(const trace::Header& header, Result& result);

  void on_event(const Record& record, Place place, GracePeriods& grace_periods);
  void lose_track() {
    pending_.clear();
    waits_.clear();
  }

 private:
  struct Request {
    std::int64_t line = 0;
    std::int64_t needs = 0;  ///< The grace period, as GracePeriods numbers them.
    Realm realm;
    bool barrier = false;  ///< It joins the segment of the callback before it.
    bool batched = false;  ///< An object that kfree_rcu() holds in a page, on no callback list.
  };

  void section(const Record& record, TaskRef task, Tag what, bool begin, Place place);
  void queued(const event::CallbackQueued& e, Realm realm, Place place,
              const GracePeriods& grace_periods);
  void invoked(const event::InvokeCallback& e, Place place, GracePeriods& grace_periods);
  void waited(const event::Wait& e, Realm realm, Place place, GracePeriods& grace_periods);
  void polled(const event::Poll& e, Realm realm, Place place);
  void require_no_older_callback(Realm realm, Tag barrier, std::int64_t requested, Place place);
  void require_no_older_reader(Realm realm, std::string_view what, std::int64_t requested,
                               Place place);

  const trace::Header& header_;
  Result& result_;
  bool has_callbacks_;
  bool has_readers_;
  std::unordered_map<std::int64_t, Request> pending_;  ///< By callback.
  std::unordered_map<std::int32_t, Request> waits_;    ///< By task.
  /// The line on which each was taken: by task, realm, and whether it is a full one.
  std::map<std::tuple<std::int32_t, Realm, bool>, std::int64_t> cookies_;
  std::map<Realm, OpenReaders> readers_;
};

}  // namespace rcusim::audit
