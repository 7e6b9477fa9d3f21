// Which CPU a thread runs on, where it may run on several.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {
namespace {

// The scheduler looks at a cache's worth of CPUs, not at all of them.
constexpr int placement_candidates = 16;
// About the interval at which Linux balances load between busy CPUs.
constexpr Nanos placement_patience = milliseconds(16);

}  // namespace

void Machine::let_roam(Thread& thread, const Affinity& affinity) {
  if (spare_affinities_.empty()) spare_affinities_.push_back(&affinities_.emplace_back());
  Affinity& own = *(thread.affinity = spare_affinities_.back());
  spare_affinities_.pop_back();
  own.first = affinity.first;
  own.last = std::min(affinity.last, static_cast<CpuId>(cpus_.size() - 1));
  own.list = affinity.list;
  own.avoids_nohz_full = affinity.avoids_nohz_full;
  own.impatience.action = [this, &thread] { rebalance(thread); };
}

void Machine::set_affinity(Thread& thread, const CpuList& cpus) {
  if (!cpus.empty()) let_roam(thread, {.first = cpus.front(), .last = cpus.back(), .list = &cpus});
}

bool Machine::may_run_on(const Affinity& affinity, CpuId id) const {
  const auto among = [id](const CpuList& cpus) {
    return std::binary_search(cpus.begin(), cpus.end(), id);
  };
  return cpu_online(id) && (affinity.list == nullptr || among(*affinity.list)) &&
         !(affinity.avoids_nohz_full && among(config_.nohz_full));
}

// The first from the thread's own on, since its cache may still be warm there.
CpuId Machine::idle_cpu_for(const Thread& thread) const {
  const Affinity& allowed = *thread.affinity;
  const CpuId from = std::clamp(thread.cpu, allowed.first, allowed.last);
  for (const auto& [first, last] :
       {std::pair(from, allowed.last), std::pair(allowed.first, from - 1)}) {
    for (CpuId id = busy_.find(first, last, false); id != no_cpu;
         id = busy_.find(id + 1, last, false)) {
      if (may_run_on(allowed, id)) return id;
    }
  }
  return no_cpu;
}

// The kernel's select_task_rq(): an idle CPU, or else the one with the least in the thread's way.
// If none of its CPUs is online, it stays where it was.
CpuId Machine::choose_cpu(const Thread& thread, CpuId shunned) const {
  if (const CpuId idle = idle_cpu_for(thread); idle != no_cpu) return idle;
  const Affinity& allowed = *thread.affinity;
  const CpuId width = allowed.last - allowed.first + 1;
  // Of equals, the waker's CPU, since a waker often sleeps next. Nobody wakes a scenario's task for
  // its start, or one that the balancer moves: `here_` is then only whichever CPU ran last.
  const bool starts = !thread.kernel_thread && thread.context.wish == Wish::start;
  const CpuId nearest = thread.queued || starts ? thread.cpu : here_->id;
  const CpuId offset = std::clamp(nearest, allowed.first, allowed.last) - allowed.first;
  CpuId best = thread.cpu;
  std::pair<int, std::size_t> least{INT32_MAX, 0};
  for (CpuId i = 0, seen = 0; i < width && seen < placement_candidates; ++i) {
    const CpuId id = allowed.first + (offset + i) % width;
    if (id == shunned || !may_run_on(allowed, id)) continue;
    ++seen;
    const Cpu& cpu = *cpus_[id];
    const std::pair load{cpu.idle ? 0 : cpu.thread->priority, cpu.queue.size()};
    if (load < least) std::tie(best, least) = std::pair(id, load);
  }
  return best;
}

void Machine::watch_waiting(Thread& thread) {
  if (thread.affinity != nullptr)
    queue_.arm(thread.affinity->impatience, now_ + placement_patience);
}

// Stands for the load balancer: a thread that is stuck behind another is taken elsewhere.
void Machine::rebalance(Thread& thread) {
  if (!thread.queued) return;
  Cpu& from = *cpus_[thread.cpu];
  const CpuId to = choose_cpu(thread, from.id);
  if (to == from.id) return watch_waiting(thread);
  from.queue.remove(thread);
  from.others_waiting = !from.queue.empty();
  thread.cpu = to;
  enqueue(thread, now_);
}

}  // namespace rcusim::machine
