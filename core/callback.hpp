// A callback (the kernel's rcu_head), a plain queue of them, and their memory.
#pragma once

#include <deque>

#include "core/events/fields.hpp"

namespace rcusim {

enum class CallbackKind : std::uint8_t {
  call_rcu,
  kfree_rcu,
  wakeme,
  barrier,
  call_rcu_hurry,
  kfree_batched,
  rcu_work
};

constexpr Tag tag_of(CallbackKind kind) {
  constexpr std::array<Tag, 7> tags{"call_rcu",       "kfree_rcu",     "wakeme",  "barrier",
                                    "call_rcu_hurry", "kfree_batched", "rcu_work"};
  return tags[static_cast<std::size_t>(kind)];
}

/// What a callback does, if it does more than take time.
class CallbackAction {
 public:
  virtual void run() = 0;

 protected:
  ~CallbackAction() = default;
};

struct Callback {
  Callback* next = nullptr;
  std::int64_t id = 0;
  CallbackAction* action = nullptr;
  CallbackKind kind = CallbackKind::call_rcu;

  /// Only frees memory, so nobody is waiting for it.
  bool lazy() const { return kind == CallbackKind::kfree_rcu; }
};

/// First in, first out. It does not own its callbacks.
struct CallbackQueue {
  Callback* first = nullptr;
  Callback* last = nullptr;
  std::uint32_t size = 0;

  bool empty() const { return size == 0; }

  void push(Callback& callback) {
    callback.next = nullptr;
    (empty() ? first : last->next) = &callback;
    last = &callback;
    ++size;
  }

  Callback& pop() {
    Callback& callback = *first;
    first = callback.next;
    --size;
    return callback;
  }
};

/// Numbers callbacks from 1 in the order they are made.
class CallbackPool {
 public:
  Callback& make(CallbackKind kind, CallbackAction* action) {
    Callback& callback = free_ != nullptr ? *free_ : storage_.emplace_back();
    free_ = callback.next;
    callback = {.id = ++made_, .action = action, .kind = kind};
    ++live_;
    return callback;
  }

  void recycle(Callback& callback) {
    callback.next = free_;
    free_ = &callback;
    --live_;
  }

  std::int64_t live() const { return live_; }

 private:
  std::deque<Callback> storage_;
  Callback* free_ = nullptr;
  std::int64_t made_ = 0;
  std::int64_t live_ = 0;
};

}  // namespace rcusim
