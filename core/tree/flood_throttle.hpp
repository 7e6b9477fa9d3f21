// How one CPU answers a flood of its own callbacks: a pure structure.
//
// Batches are small so that a softirq is short, but then a CPU that queues faster than that would
// run out of memory. So each time its backlog has grown by qhimark, it hurries the grace period and
// lifts the limit, until the backlog is down to qlowmark.
#pragma once

#include <cstdint>

namespace rcusim::tree {

struct FloodThrottle {
  static constexpr std::int64_t lifted_blimit = 10'000;

  std::int64_t blimit = 0;               ///< The least that a batch may invoke.
  std::int64_t qlen_last_fqs_check = 0;  ///< The backlog from which growth is measured.
  std::int64_t n_force_qs_snap = 0;      ///< The scans that there had been by then.

  bool has_grown(std::int64_t backlog, std::int64_t qhimark) const {
    return backlog - qlen_last_fqs_check > qhimark;
  }
  /// If there has been one, somebody is hurrying the grace period already.
  bool saw_no_scan(std::int64_t scans) const { return scans == n_force_qs_snap; }

  void lift_limit() { blimit = lifted_blimit; }
  void measure_from(std::int64_t backlog, std::int64_t scans) {
    qlen_last_fqs_check = backlog;
    n_force_qs_snap = scans;
  }

  struct Marks {
    std::int64_t blimit;
    std::int64_t qlowmark;
    std::int64_t qhimark;
  };
  /// After a batch. The base follows a falling backlog, or the next flood would go unseen.
  void recede(std::int64_t backlog, std::int64_t scans, const Marks& marks) {
    const std::int64_t fall = qlen_last_fqs_check - backlog;
    if (fall > marks.qhimark) qlen_last_fqs_check = backlog;
    if (fall > 0 && backlog == 0) measure_from(0, scans);
    if (blimit >= lifted_blimit && backlog <= marks.qlowmark) blimit = marks.blimit;
  }
};

}  // namespace rcusim::tree
