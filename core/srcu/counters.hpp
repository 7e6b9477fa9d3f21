// The reader counters of one srcu_struct.
//
// A reader adds one to its CPU's entries for the current index, and later one to the exits for the
// same index on whichever CPU it has reached. No CPU's pair need balance; only the sums do. Readers
// therefore share no cache line and may sleep anywhere, and the updater pays by visiting every CPU.
//
// Exits are summed first. Every exit that is counted then has its entry counted too, so equal sums
// mean that all the readers counted have left. The other way round, a reader that came and went
// between the two sums would cancel one that is still there.
#pragma once

#include <list>
#include <map>

#include "core/platform/platform.hpp"

namespace rcusim::srcu {

enum class ReaderKind : std::uint8_t {
  ordinary,
  fast,      ///< Has no memory barriers, so each sum must wait for Tree RCU instead.
  internal,  ///< SRCU's own, which holds a grace period back while a request climbs the tree.
};

class Counters {
 public:
  /// What srcu_read_lock() returns.
  struct Reader {
    int index = 0;
    ReaderKind kind = ReaderKind::ordinary;
    // For traces and probes only.
    CpuId entered_on = 0;
    std::list<TaskRef>::iterator listed{};
  };

  enum class Side : std::uint8_t { entries, exits };

  Counters(Platform& platform, CpuId possible_cpus);

  /// The kernel's __srcu_read_lock() and __srcu_read_unlock(). The task's name must last as long
  /// as the reader. Both take effect as they return.
  Routine<Reader> enter(ReaderKind kind, TaskRef task = {});
  void leave(const Reader& reader);

  /// The index that new readers are not given.
  int unused_index() const { return 1 - index_; }
  /// The kernel's srcu_flip().
  void flip();

  /// The kernel's srcu_readers_lock_idx() and srcu_readers_unlock_idx(). It takes a cache line from
  /// each CPU in turn, while readers come and go.
  Routine<std::uint64_t> sum(Side side, int index);

  bool has_had_fast_readers() const { return fast_; }
  bool has_had_fast_readers(CpuId cpu) const;

  /// For the trace only: the algorithm cannot know who its readers are. Null if there is none.
  const TaskRef* oldest_reader(int index) const {
    return open_[index].empty() ? nullptr : &open_[index].front();
  }

  FramePool& frames() { return platform_.frames(); }

 private:
  struct OfCpu {
    std::array<std::array<std::uint64_t, 2>, 2> counts{};  ///< By side, then by index.
    CacheLine line;
    CachedVersion index_seen = 0;
    bool fast = false;
  };

  OfCpu& of_this_cpu();
  OfCpu& count(Side side, int index);

  Platform& platform_;
  CpuId possible_cpus_;
  int index_ = 0;
  CacheLine index_line_;
  bool fast_ = false;
  std::map<CpuId, OfCpu> cpus_;  ///< Only those that have had a reader. The rest hold zeros.
  CpuId last_summer_ = no_cpu;   ///< Whose cache has the lines of the rest.
  std::array<std::list<TaskRef>, 2> open_;

  // The barriers of a reader pair with those of a sum: either the sum sees the entry, or the reader
  // sees all that came before the sum. These two stand for that in the check of ordering.
  char before_sums_ = 0;
  char before_exits_ = 0;
};

}  // namespace rcusim::srcu
