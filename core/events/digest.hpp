// A running 64-bit hash of events.
#pragma once

#include <bit>
#include <concepts>

#include "core/events/event.hpp"

namespace rcusim {

/// Depends on values alone, not on layout, padding or addresses. It tells runs apart; it is no
/// defence against forgery.
class Digest {
 public:
  template <class E>
  [[gnu::always_inline]] void add(Nanos t, CpuId cpu, Flavor flavor, const E& event) {
    Sum sum{E::kind.hash() + static_cast<std::uint64_t>(flavor)};
    sum.add(t.count);
    sum.add(cpu);
    E::fields(event, [&sum](const char*, const auto& field) { sum.add(field); });
    state_ = (std::rotl(state_, 27) ^ sum.value) * 0x9e3779b97f4a7c15;
    ++count_;
  }
  /// Says which srcu_struct the event just added belongs to.
  void add_domain(const Tag& domain) { state_ ^= domain.hash(); }

  std::uint64_t value() const { return state_ ^ (state_ >> 32); }
  std::int64_t count() const { return count_; }

 private:
  /// One event's fields, each times its own odd weight. The compiler can work out the weights and
  /// the constant fields, and no product waits for another.
  struct Sum {
    std::uint64_t value = 0;
    std::uint64_t weight = 1;

    void add(std::integral auto field) {
      weight *= 0xd1342543de82ef95;
      value += weight * static_cast<std::uint64_t>(field);
    }
    void add(const Tag& tag) { add(tag.hash()); }
    void add(Bits bits) { add(bits.value ^ (bits.value >> 32)); }
    void add(const TaskRef& task) { add(task.pid); }
    void add(const SegmentMoves& moves) {
      for (const SegmentMove& move : moves) {
        add(static_cast<int>(move.from) * 8 + static_cast<int>(move.to));
        add(move.count);
      }
    }
    void add(const SegmentLengths& lengths) {
      for (const std::uint32_t length : lengths) add(length);
    }
    void add(const SegmentSeqs& seqs) {
      add(seqs.wait);
      add(seqs.next_ready);
    }
  };

  std::uint64_t state_ = 0;
  std::int64_t count_ = 0;
};

}  // namespace rcusim
