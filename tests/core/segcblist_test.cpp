#include "core/segcblist.hpp"

#include <algorithm>
#include <optional>

#include "sim/engine/random.hpp"
#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;

std::vector<std::int64_t> ids_in(CallbackQueue queue) {
  std::vector<std::int64_t> ids;
  while (!queue.empty()) ids.push_back(queue.pop().id);
  return ids;
}

// The plain model: every callback carries its own state.
struct ModelCallback {
  std::int64_t id;
  bool lazy;
  bool done;
  std::optional<GpSeq> waits_for;
};

struct ListAndModel {
  SegCbList list;
  std::vector<ModelCallback> model;
  SegmentLengths from_moves{};

  void replay(const SegmentMoves& moves) {
    for (const SegmentMove& move : moves) {
      if (move.from != Segment::outside) from_moves[static_cast<int>(move.from)] -= move.count;
      if (move.to != Segment::outside) from_moves[static_cast<int>(move.to)] += move.count;
    }
  }

  void add(CallbackPool& pool, bool lazy, bool entrain) {
    Callback& callback =
        pool.make(lazy ? CallbackKind::kfree_rcu : CallbackKind::call_rcu, nullptr);
    ModelCallback copy{callback.id, lazy, entrain, {}};
    if (entrain && !model.empty())
      copy = {callback.id, lazy, model.back().done, model.back().waits_for};
    model.push_back(copy);
    replay(entrain ? list.entrain(callback) : list.enqueue(callback));
  }

  void catch_up(GpSeq seq, SeqMath math) {
    for (ModelCallback& callback : model) {
      callback.done |= callback.waits_for && math.done(seq, *callback.waits_for);
      if (!callback.done && !callback.waits_for) callback.waits_for = math.snap(seq);
    }
    replay(list.advance(seq, math));
    replay(list.accelerate(math.snap(seq), math));
  }

  void invoke(std::int64_t limit) {
    CallbackQueue batch;
    replay(list.extract_done(batch));
    for (; limit > 0 && !batch.empty(); --limit) {
      const Callback& callback = batch.pop();
      REQUIRE(callback.id == model.front().id);
      REQUIRE(model.front().done);
      model.erase(model.begin());
      list.retire(1, callback.lazy() ? 1 : 0);
    }
    replay(list.requeue(batch));
  }

  void adopt(ListAndModel& other, bool keep_ready) {
    auto front = model.begin() - model.begin();
    for (ModelCallback callback : std::exchange(other.model, {})) {
      if (callback.done && keep_ready) {
        model.insert(model.begin() + front++, callback);
      } else {
        model.push_back({callback.id, callback.lazy, false, {}});
      }
    }
    const SegCbList::Merged merged = list.merge(other.list, keep_ready);
    other.replay(merged.left);
    replay(merged.arrived);
  }

  bool agree() const {
    SegmentLengths lengths{};
    std::int64_t lazy = 0;
    for (const ModelCallback& callback : model) {
      const bool in_wait = callback.waits_for == list.gp_seq().wait;
      if (!callback.done && callback.waits_for && !in_wait &&
          callback.waits_for != list.gp_seq().next_ready) {
        return false;
      }
      ++lengths[callback.done ? 0 : !callback.waits_for ? 3 : in_wait ? 1 : 2];
      lazy += callback.lazy ? 1 : 0;
    }
    return lengths == list.lengths() && lengths == from_moves && lazy == list.qlen_lazy() &&
           std::ssize(model) == list.qlen() && model.empty() == list.empty();
  }
};

}  // namespace

TEST_CASE("The textbook list: two done, two waiting, none for the next grace period, one new") {
  CallbackPool pool;
  SegCbList list;
  const SeqMath math;
  const auto add = [&](int count) {
    while (count-- > 0) list.enqueue(pool.make(CallbackKind::call_rcu, nullptr));
  };
  add(2);
  list.accelerate(4, math);
  add(2);
  list.accelerate(8, math);
  CHECK(list.lengths() == SegmentLengths{0, 2, 2, 0});
  list.advance(4, math);
  add(1);
  CHECK(list.lengths() == SegmentLengths{2, 2, 0, 1});
  CHECK(list.gp_seq().wait == 8);
  CHECK(list.first_pending()->id == 3);

  CallbackQueue batch;
  list.extract_done(batch);
  CHECK(ids_in(batch) == std::vector<std::int64_t>{1, 2});
  CHECK(list.qlen() == 5);
}

TEST_CASE("A list with pending callbacks can be accelerated even when nothing would move") {
  CallbackPool pool;
  SegCbList list;
  const SeqMath math;
  CHECK_FALSE(list.can_accelerate(4, math));
  list.enqueue(pool.make(CallbackKind::call_rcu, nullptr));
  list.accelerate(4, math);
  CHECK(list.can_accelerate(8, math));
  CHECK(list.accelerate(8, math).empty());
  CHECK(list.gp_seq().wait == 4);
}

TEST_CASE("Random operations keep two lists equal to the plain model, across a wrap") {
  const int seed = GENERATE(range(0, 40));
  engine::Random random(seed, "test");
  const SeqMath math(32);
  GpSeq seq = 2147483600;
  CallbackPool pool;
  std::array<ListAndModel, 2> lists;
  for (int step = 0; step < 400; ++step) {
    const std::int64_t which = random.below(2);
    ListAndModel& one = lists[which];
    const std::int64_t operation = random.below(20);
    if (operation < 8) {
      one.add(pool, random.one_in(3), random.one_in(6));
    } else if (operation < 12) {
      seq = SeqMath::in_progress(seq) ? math.end(seq) : math.start(seq);
    } else if (operation < 16) {
      one.catch_up(seq, math);
    } else if (operation < 19) {
      one.invoke(random.below(6));
    } else {
      one.adopt(lists[1 - which], random.one_in(2));
    }
    CAPTURE(seed, step, operation);
    REQUIRE((lists[0].agree() && lists[1].agree()));
  }
}
