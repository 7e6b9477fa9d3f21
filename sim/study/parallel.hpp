// Runs numbered jobs on several threads, with an outcome that does not depend on how many.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>

namespace rcusim::study {

/// Lets a long job notice that nobody wants its result any more.
class StopSignal {
 public:
  void raise() { raised_ = true; }
  /// Throws if so. Let the exception pass: the runner discards it.
  void check() const {
    if (raised_) throw Abandoned();
  }

 private:
  struct Abandoned {};
  std::atomic<bool> raised_ = false;
};

struct Workers {
  int threads = 1;
  /// Called on the caller's thread, at least ten times a second. To abandon the work, throw.
  std::function<void()> heartbeat;
};

namespace detail {
using Handover = std::function<bool()>;
void run_in_order(std::int64_t jobs, const Workers& workers,
                  const std::function<Handover(std::int64_t, const StopSignal&)>& work);
}  // namespace detail

/// Calls `work(job, stop)` for jobs 0 to `jobs`-1 on the workers' threads, and `take(job, result)`
/// on this thread in the order of the jobs, until that returns false. What a job throws is thrown
/// here in its turn. At most 256 results a thread wait to be taken. No thread outlives the call.
template <class Work, class Take>
void run_in_order(std::int64_t jobs, const Workers& workers, Work work, Take take) {
  detail::run_in_order(jobs, workers, [&](std::int64_t job, const StopSignal& stop) {
    auto result = std::make_shared<decltype(work(job, stop))>(work(job, stop));
    return detail::Handover([&take, job, result] { return take(job, std::move(*result)); });
  });
}

}  // namespace rcusim::study
