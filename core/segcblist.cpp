#include "core/segcblist.hpp"

#include <algorithm>
#include <cstddef>
#include <utility>

namespace rcusim {
namespace {

CallbackQueue queue_of_one(Callback& callback) {
  CallbackQueue queue;
  queue.push(callback);
  return queue;
}

Callback* owner_of_link(Callback** link) {
  static_assert(offsetof(Callback, next) == 0);
  return reinterpret_cast<Callback*>(link);
}

}  // namespace

void SegCbList::admit(const Callback& callback) {
  ++qlen_;
  if (callback.lazy()) ++qlen_lazy_;
}

void SegCbList::retire(std::uint32_t invoked, std::uint32_t lazy) {
  qlen_ -= invoked;
  qlen_lazy_ -= lazy;
}

void SegCbList::push_back(Segment segment, const CallbackQueue& callbacks) {
  if (callbacks.empty()) return;
  *tails_[index(segment)] = callbacks.first;
  for (std::size_t i = index(segment); i < tails_.size(); ++i) tails_[i] = &callbacks.last->next;
  lengths_[index(segment)] += callbacks.size;
}

void SegCbList::shift(Segment from, Segment to, SegmentMoves& moves) {
  const std::uint32_t count = std::exchange(lengths_[index(from)], 0);
  lengths_[index(to)] += count;
  for (std::size_t i = index(to); i < index(from); ++i) tails_[i] = tails_[index(from)];
  moves.add(from, to, count);
}

SegmentMoves SegCbList::enqueue(Callback& callback) {
  admit(callback);
  return append(queue_of_one(callback));
}

SegmentMoves SegCbList::entrain(Callback& callback) {
  std::size_t last = index(Segment::next);
  while (last > 0 && lengths_[last] == 0) --last;
  admit(callback);
  push_back(static_cast<Segment>(last), queue_of_one(callback));
  SegmentMoves moves;
  moves.add(Segment::outside, static_cast<Segment>(last), 1);
  return moves;
}

SegmentMoves SegCbList::append(CallbackQueue callbacks) {
  push_back(Segment::next, callbacks);
  SegmentMoves moves;
  moves.add(Segment::outside, Segment::next, callbacks.size);
  return moves;
}

// The first segment behind all those that wait for something sooner than `seq`.
Segment SegCbList::acceleration_target(GpSeq seq, SeqMath math) const {
  if (length(Segment::next_ready) != 0 && math.before(gp_seq_.next_ready, seq)) {
    return Segment::next;
  }
  if (length(Segment::wait) != 0 && math.before(gp_seq_.wait, seq)) return Segment::next_ready;
  return Segment::wait;
}

bool SegCbList::can_accelerate(GpSeq seq, SeqMath math) const {
  return has_pending() && acceleration_target(seq, math) != Segment::next;
}

bool SegCbList::gains_by(GpSeq seq, SeqMath math) const {
  const Segment target = acceleration_target(seq, math);
  return std::any_of(lengths_.begin() + index(target), lengths_.end(),
                     [](std::uint32_t length) { return length != 0; });
}

SegmentMoves SegCbList::accelerate(GpSeq seq, SeqMath math) {
  SegmentMoves moves;
  if (!can_accelerate(seq, math)) return moves;
  const Segment target = acceleration_target(seq, math);
  if (target == Segment::wait) {
    shift(Segment::next_ready, target, moves);
    gp_seq_.wait = seq;
  }
  shift(Segment::next, target, moves);
  gp_seq_.next_ready = seq;
  return moves;
}

SegmentMoves SegCbList::advance(GpSeq seq, SeqMath math) {
  SegmentMoves moves;
  if (!has_pending() || !math.done(seq, gp_seq_.wait)) return moves;
  shift(Segment::wait, Segment::done, moves);
  if (math.done(seq, gp_seq_.next_ready)) {
    shift(Segment::next_ready, Segment::done, moves);
  } else if (has_pending()) {
    shift(Segment::next_ready, Segment::wait, moves);
    gp_seq_.wait = gp_seq_.next_ready;
  }
  return moves;
}

SegmentMoves SegCbList::extract_done(CallbackQueue& batch) {
  SegmentMoves moves;
  batch = {};
  if (!has_ready()) return moves;
  Callback** const cut = tails_[index(Segment::done)];
  batch = {head_, owner_of_link(cut), std::exchange(lengths_[index(Segment::done)], 0)};
  head_ = std::exchange(*cut, nullptr);
  for (Callback**& tail : tails_) {
    if (tail == cut) tail = &head_;
  }
  moves.add(Segment::done, Segment::outside, batch.size);
  return moves;
}

SegmentMoves SegCbList::requeue(CallbackQueue batch) {
  SegmentMoves moves;
  if (batch.empty()) return moves;
  batch.last->next = std::exchange(head_, batch.first);
  for (Callback**& tail : tails_) {
    if (tail == &head_) tail = &batch.last->next;
  }
  lengths_[index(Segment::done)] += batch.size;
  moves.add(Segment::outside, Segment::done, batch.size);
  return moves;
}

SegCbList::Merged SegCbList::merge(SegCbList& other, bool keep_ready) {
  Merged merged;
  for (std::size_t i = 0; i < other.lengths_.size(); ++i) {
    merged.left.add(static_cast<Segment>(i), Segment::outside, other.lengths_[i]);
  }
  qlen_ += std::exchange(other.qlen_, 0);
  qlen_lazy_ += std::exchange(other.qlen_lazy_, 0);

  CallbackQueue callbacks;
  if (keep_ready) {
    other.extract_done(callbacks);
    merged.arrived = requeue(callbacks);
  }
  SegmentMoves internal;
  for (const Segment rest : {Segment::wait, Segment::next_ready, Segment::next}) {
    other.shift(rest, Segment::done, internal);
  }
  other.extract_done(callbacks);
  push_back(Segment::next, callbacks);
  merged.arrived.add(Segment::outside, Segment::next, callbacks.size);
  return merged;
}

}  // namespace rcusim
