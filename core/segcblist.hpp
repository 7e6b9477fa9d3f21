// The kernel's rcu_segcblist: a pure structure that knows nothing of CPUs, locks or time.
//
// Callbacks that wait for the same grace period form a segment, so the end of one moves a few
// pointers however many callbacks there are. With a number in each callback, it would take a walk
// over the list with interrupts off.
#pragma once

#include "core/callback.hpp"
#include "core/sequence.hpp"

namespace rcusim {

/// One singly linked list, cut into four consecutive segments by tail pointers:
///
///   done         their grace period has ended
///   wait         for gp_seq().wait
///   next_ready   for gp_seq().next_ready, a later one
///   next         not yet matched with a grace period
///
/// Callbacks change segment when a tail pointer moves, so they never change order. Each operation
/// returns what it moved.
class SegCbList {
 public:
  SegCbList() { tails_.fill(&head_); }
  SegCbList(const SegCbList&) = delete;
  SegCbList& operator=(const SegCbList&) = delete;

  const SegmentLengths& lengths() const { return lengths_; }
  std::uint32_t length(Segment segment) const { return lengths_[index(segment)]; }
  const SegmentSeqs& gp_seq() const { return gp_seq_; }

  bool empty() const { return head_ == nullptr; }
  bool has_ready() const { return length(Segment::done) != 0; }
  bool has_pending() const {
    return (length(Segment::wait) | length(Segment::next_ready) | length(Segment::next)) != 0;
  }
  bool has_unassigned() const { return length(Segment::next) != 0; }
  const Callback* first_pending() const { return *tails_[index(Segment::done)]; }

  /// Also counts callbacks that are being invoked or sit in a bypass list, so that rcu_barrier()
  /// cannot miss them. It changes only through admit(), retire() and the merges.
  std::int64_t qlen() const { return qlen_; }
  std::int64_t qlen_lazy() const { return qlen_lazy_; }
  void admit(const Callback& callback);
  void retire(std::uint32_t invoked, std::uint32_t lazy);

  /// The kernel's rcu_segcblist_enqueue(): admits a new callback at the end.
  SegmentMoves enqueue(Callback& callback);
  /// The kernel's rcu_segcblist_entrain(). Admits one at the end of the last occupied segment: it
  /// runs after all the others, but waits for no grace period of its own.
  SegmentMoves entrain(Callback& callback);
  /// Adds callbacks that were admitted earlier.
  SegmentMoves append(CallbackQueue callbacks);

  /// Can accelerate() give `seq` to anything? True even if all pending callbacks have it already.
  bool can_accelerate(GpSeq seq, SeqMath math) const;
  /// Would it give `seq` to any callback beyond those that wait for something sooner?
  bool gains_by(GpSeq seq, SeqMath math) const;
  /// The kernel's rcu_segcblist_accelerate(). Makes every callback that waits for `seq`, a later
  /// one or none yet wait for `seq`.
  SegmentMoves accelerate(GpSeq seq, SeqMath math);
  /// The kernel's rcu_segcblist_advance(). Moves what `seq` has satisfied to `done`, and closes the
  /// gap.
  SegmentMoves advance(GpSeq seq, SeqMath math);

  /// The kernel's rcu_segcblist_extract_done_cbs(). Takes out the `done` segment, to be invoked.
  SegmentMoves extract_done(CallbackQueue& batch);
  /// The kernel's rcu_segcblist_insert_done_cbs(). Puts back the rest of a batch, in front.
  SegmentMoves requeue(CallbackQueue batch);

  struct Merged {
    SegmentMoves left;     ///< The other list.
    SegmentMoves arrived;  ///< In this one.
  };
  /// The kernel's rcu_segcblist_merge(). Empties `other` into this list. Its ready callbacks stay
  /// ready if `keep_ready`; the rest start again in `next`, since two lists' segments need not wait
  /// for the same grace periods.
  Merged merge(SegCbList& other, bool keep_ready);

 private:
  static constexpr std::size_t index(Segment segment) { return static_cast<std::size_t>(segment); }

  Segment acceleration_target(GpSeq seq, SeqMath math) const;
  void push_back(Segment segment, const CallbackQueue& callbacks);
  /// Joins `from` to the end of the earlier segment `to`. Those in between must be empty.
  void shift(Segment from, Segment to, SegmentMoves& moves);

  SegmentLengths lengths_{};
  std::uint32_t qlen_ = 0;
  std::uint32_t qlen_lazy_ = 0;
  Callback* head_ = nullptr;
  std::array<Callback**, 4> tails_{};  ///< Each addresses the link that ends its segment.
  SegmentSeqs gp_seq_;
};

}  // namespace rcusim
