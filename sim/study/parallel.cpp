#include "sim/study/parallel.hpp"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace rcusim::study::detail {
namespace {

class OrderedPool {
 public:
  using Work = std::function<Handover(std::int64_t, const StopSignal&)>;

  OrderedPool(std::int64_t jobs, int threads, const Work& work)
      : work_(work), end_(jobs), slots_(std::min(jobs, std::int64_t{256} * threads)) {}

  ~OrderedPool() {
    {
      const std::lock_guard lock(mutex_);
      end_ = 0;
    }
    stop_.raise();
    room_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  /// Makes do with fewer threads if the system has no more to give.
  void start(std::int64_t threads) {
    try {
      while (std::ssize(threads_) < threads) threads_.emplace_back([this] { serve(); });
    } catch (const std::system_error&) {
      if (threads_.empty()) throw;
    }
  }

  /// The next job's handover; empty if that job does not finish within a moment.
  Handover next() {
    std::unique_lock lock(mutex_);
    Slot& slot = slot_of(taken_);
    finished_.wait_for(lock, std::chrono::milliseconds(50),
                       [&] { return slot.handover || slot.failure; });
    if (slot.failure) std::rethrow_exception(slot.failure);
    if (!slot.handover) return {};
    ++taken_;
    room_.notify_one();
    return std::exchange(slot.handover, {});
  }

 private:
  struct Slot {
    Handover handover;
    std::exception_ptr failure;
  };

  Slot& slot_of(std::int64_t job) { return slots_[job % std::ssize(slots_)]; }

  void serve() {
    std::unique_lock lock(mutex_);
    while (true) {
      room_.wait(lock, [&] { return started_ >= end_ || started_ - taken_ < std::ssize(slots_); });
      if (started_ >= end_) return;
      const std::int64_t job = started_++;
      lock.unlock();
      Slot outcome = attempt(job);
      lock.lock();
      if (outcome.failure) end_ = std::min(end_, job);
      slot_of(job) = std::move(outcome);
      if (job == taken_) finished_.notify_one();
    }
  }

  Slot attempt(std::int64_t job) const {
    try {
      return {.handover = work_(job, stop_)};
    } catch (...) {
      return {.failure = std::current_exception()};
    }
  }

  const Work& work_;
  StopSignal stop_;
  std::vector<std::thread> threads_;

  std::mutex mutex_;  // Guards all that follows.
  std::condition_variable room_;
  std::condition_variable finished_;
  std::int64_t end_;
  std::int64_t started_ = 0;
  std::int64_t taken_ = 0;
  std::vector<Slot> slots_;
};

}  // namespace

void run_in_order(std::int64_t jobs, const Workers& workers,
                  const std::function<Handover(std::int64_t, const StopSignal&)>& work) {
  if (jobs <= 0) return;
  const int threads = std::max(workers.threads, 1);
  OrderedPool pool(jobs, threads, work);
  pool.start(std::min<std::int64_t>(threads, jobs));
  for (std::int64_t taken = 0; taken < jobs;) {
    if (workers.heartbeat) workers.heartbeat();
    const Handover handover = pool.next();
    if (!handover) continue;
    if (!handover()) return;
    ++taken;
  }
}

}  // namespace rcusim::study::detail
