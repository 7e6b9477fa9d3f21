// Guards for spinlocks and for regions with interrupts off.
//
// A lock is held for as long as its guard lives, so no path can forget to release it, and a
// function that takes the guard cannot be called without it. Guards also check the order of
// lock_order.hpp.
#pragma once

#include "core/platform/platform.hpp"

namespace rcusim {

class [[nodiscard]] IrqsOff {
 public:
  explicit IrqsOff(Platform& platform) : platform_(platform) { platform_.disable_irqs(); }
  IrqsOff(const IrqsOff&) = delete;
  IrqsOff& operator=(const IrqsOff&) = delete;
  ~IrqsOff() { platform_.enable_irqs(); }

 private:
  Platform& platform_;
};

/// Access to a T whose member `lock` is held, or to nothing. Passing one by value hands the
/// lock on; passing a reference lends it.
template <class T>
class [[nodiscard]] Locked {
 public:
  Locked() = default;
  Locked(Platform& platform, T& object) : platform_(&platform), object_(&object) {
    platform.here().held_locks.add(object.lock.rank);
  }
  Locked(Locked&& other) noexcept
      : platform_(other.platform_), object_(std::exchange(other.object_, nullptr)) {}
  Locked& operator=(Locked&& other) noexcept {
    unlock();
    platform_ = other.platform_;
    object_ = std::exchange(other.object_, nullptr);
    return *this;
  }
  ~Locked() { unlock(); }

  void unlock() {
    if (object_ == nullptr) return;
    SpinLock& lock = std::exchange(object_, nullptr)->lock;
    platform_->here().held_locks.remove(lock.rank);
    platform_->unlock(lock);
  }

  explicit operator bool() const { return object_ != nullptr; }
  T* operator->() const { return object_; }
  T& operator*() const { return *object_; }

 private:
  Platform* platform_ = nullptr;
  T* object_ = nullptr;
};

/// Await this for a Locked<T>.
template <class T>
struct [[nodiscard]] Locking : Pause {
  Locking() = default;
  Locking(Pause pause, Platform& on, T& wanted) : Pause(pause), platform(&on), object(&wanted) {}

  Locked<T> await_resume() const {
    if (object == nullptr || object->lock.holder != platform->here().id) return {};
    return {*platform, *object};
  }

  Platform* platform = nullptr;
  T* object = nullptr;
};

/// Reports an invariant violation that names the rank wanted and the one held.
[[gnu::cold]] void report_lock_out_of_order(Platform& platform, LockRank wanted);

template <class T>
Locking<T> lock(Platform& platform, T& object) {
  if (!platform.here().held_locks.allow(object.lock.rank)) {
    report_lock_out_of_order(platform, object.lock.rank);
  }
  return {platform.lock(object.lock), platform, object};
}

/// Yields an empty guard if the lock is taken. It never waits, so it may be used in any order.
template <class T>
Locking<T> try_lock(Platform& platform, T& object) {
  return {platform.try_lock(object.lock), platform, object};
}

/// A lock that guards no one structure.
struct BareLock {
  SpinLock lock;
};

}  // namespace rcusim
