// The coroutine type of everything that can take simulated time.
#pragma once

#include <coroutine>
#include <type_traits>
#include <utility>

#include "core/frame_pool.hpp"

namespace rcusim {

/// Lets time pass: the platform resumes whatever is stored in `*resume_point`.
struct [[nodiscard]] Pause {
  std::coroutine_handle<>* resume_point = nullptr;

  bool await_ready() const noexcept { return resume_point == nullptr; }
  void await_suspend(std::coroutine_handle<> paused) const noexcept { *resume_point = paused; }
  void await_resume() const noexcept {}
};

namespace detail {

template <class T>
struct Result {
  T value{};
  void return_value(T result) { value = std::move(result); }
};
template <>
struct Result<void> {
  void return_void() {}
};

}  // namespace detail

/// A call that may pause. It runs at once, as a plain call does, until it first pauses, and must
/// be awaited straight away. The stack therefore never grows deeper than the calls are nested.
///
/// A plain function may return a finished Routine (`return {};`), so that its common case makes no
/// coroutine. A coroutine's object or first argument supplies its frame through `frames()`.
template <class T = void>
class [[nodiscard]] Routine {
 public:
  struct promise_type : detail::Result<T> {
    explicit promise_type(auto& owner, auto&...) : pool(owner.frames()) {}

    // Inlined because GCC 12 takes a templated operator new for a mismatch with operator delete.
    [[gnu::always_inline]] static void* operator new(std::size_t size, auto& owner, auto&...) {
      return owner.frames().allocate(size);
    }
    static void operator delete(void* frame, std::size_t size) { FramePool::release(frame, size); }

    struct ReturnToCaller : std::suspend_always {
      std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> self) noexcept {
        return self.promise().caller;
      }
    };

    Routine get_return_object() {
      return Routine(std::coroutine_handle<promise_type>::from_promise(*this));
    }
    std::suspend_never initial_suspend() noexcept { return {}; }
    ReturnToCaller final_suspend() noexcept { return {}; }
    void unhandled_exception() {
      if (!pool.failure) pool.failure = std::current_exception();
    }

    FramePool& pool;
    std::coroutine_handle<> caller = std::noop_coroutine();
  };

  Routine() = default;
  template <std::same_as<T> Value>
  Routine(Value value) : ready_{std::move(value)} {}
  Routine(Routine&& other) noexcept
      : frame_(std::exchange(other.frame_, nullptr)), ready_(std::move(other.ready_)) {}
  Routine& operator=(Routine&& other) noexcept {
    std::swap(frame_, other.frame_);
    std::swap(ready_, other.ready_);
    return *this;
  }
  ~Routine() {
    if (frame_) frame_.destroy();
  }

  bool done() const noexcept { return !frame_ || frame_.done(); }

  bool await_ready() const noexcept { return done(); }
  void await_suspend(std::coroutine_handle<> caller) noexcept { frame_.promise().caller = caller; }
  T await_resume() {
    if constexpr (!std::is_void_v<T>) {
      return std::move(frame_ ? frame_.promise().value : ready_.value);
    }
  }

 private:
  explicit Routine(std::coroutine_handle<promise_type> frame) : frame_(frame) {}

  std::coroutine_handle<promise_type> frame_;
  [[no_unique_address]] detail::Result<T> ready_;
};

}  // namespace rcusim
