// How a kernel's tracepoints differ from those of Linux 5.4.
//
// A trace has one meaning for each event, whatever the version. Only its text varies, and import
// and export translate with this.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/events/fields.hpp"

namespace rcusim::trace {
struct Header;
}

namespace rcusim::trace::ftrace {

struct Dialect {
  // Other ways to print an event.
  bool no_lazy_counts = false;  ///< Queue lengths are `all`, not `lazy/all`.
  bool signed_seq = false;
  bool hex_expedited = false;
  bool kvfree_names = false;  ///< `kvfree` for `kfree` in the names of events.
  bool slab_frees = false;    ///< The allocator frees, and signs its events `slab`.
  bool watching = false;      ///< rcu_watching for rcu_dyntick, with Start and End swapped.

  // Events that come and go.
  bool segcb_stats = false;
  bool stall_warning = false;
  bool normal_waits = false;        ///< rcu_sr_normal brackets synchronize_rcu().
  bool expedited_waits = false;     ///< And synchronize_rcu_expedited(), which is made normal.
  bool bulk_frees = false;          ///< A page of batched objects is freed with one event.
  bool no_kvfree_callback = false;  ///< Unbatched, kfree_rcu() is a callback like any other.

  /// Adds the other's ways to print.
  Dialect& operator|=(const Dialect& other);
  /// The ways to print, as an imported trace's header lists them.
  std::vector<std::string> names() const;
};

/// For a run, that of its scenario's kernel. For an imported trace, that of its recording.
Dialect dialect_of(const Header& header);

/// `End` for `Start`, `Endirq` for `Startirq`, and the reverse. Other tags stay.
Tag opposite_dyntick_tag(Tag what);

/// The `what` of an imported invocation that frees `count` objects at once, and back.
std::string bulk_free_tag(std::int64_t count);
std::optional<std::int64_t> bulk_free_count(Tag what);

}  // namespace rcusim::trace::ftrace
