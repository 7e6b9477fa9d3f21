// Whether an srcu_struct has a tree.
//
// Most are never contended, so with `srcu_small_form` one starts small: no nodes, and one list, the
// boot CPU's, for everybody's callbacks. If requests collide too often it converts, one stage in
// each grace period. A stage is thus in force for every caller before the next begins. In one leap,
// a barrier could pass over a list that had just come into use.
#pragma once

#include "core/kernel_config.hpp"

namespace rcusim::srcu {

/// The kernel's srcu_size_state.
enum class Size : std::uint8_t {
  small,
  alloc,         ///< The next grace period to end makes the nodes.
  wait_barrier,  ///< Requests climb the tree, and barriers visit every list.
  wait_call,     ///< Callbacks go on their own CPU's list.
  // The nodes' four slots do not know of all requests yet, so every CPU looks for callbacks.
  wait_cbs1,
  wait_cbs2,
  wait_cbs3,
  wait_cbs4,
  big,
};

class Sizing {
 public:
  /// Decides as the kernel's srcu_init() does.
  Sizing(const KernelConfig& config, bool has_small_form, CpuId possible_cpus);

  Size size() const { return size_; }
  bool has_tree() const { return size_ >= Size::wait_barrier; }
  bool lists_are_per_cpu() const { return size_ >= Size::wait_call; }

  /// A request found a lock taken. Returns true if that begins the conversion.
  bool note_collision(Jiffies now);
  /// A grace period has ended, wholly at the stage `seen`. Returns true if that makes it big.
  bool advance_from(Size seen);

 private:
  Size size_ = Size::big;
  bool grows_on_contention_ = false;
  std::int64_t collisions_allowed_;
  Jiffies counted_jiffy_ = 0;
  std::int64_t collisions_ = 0;
};

}  // namespace rcusim::srcu
