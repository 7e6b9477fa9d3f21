#include "tests/steps/stepper.hpp"

#include <algorithm>
#include <sstream>

namespace rcusim::testing {
namespace {

std::string numbered(std::string_view word, std::int64_t number) {
  return std::string(word) + ':' + std::to_string(number);
}

std::string word_for(const Event& any) {
  using namespace event;
  const Overloaded word{
      [](const CallbackQueued&) { return std::string("queued"); },
      [](const InvokeCallback&) { return std::string("invoke"); },
      [](const GracePeriodInit&) { return std::string("init"); },
      [](const QuiescentStateReport&) { return std::string("report"); },
      [](const Lock&) { return std::string("waited"); },
      [](const Segcb& e) { return std::string(e.op.text()); },
      [](const Stall& e) { return "stall:" + std::string(e.what.text()); },
      [](const Fqs& e) { return numbered(e.what.text(), e.target); },
      [](const ClassicBatch& e) { return numbered(e.what.text(), e.batch); },
      [](const BatchEnd& e) { return numbered("batch_end", e.callbacks_invoked); },
      []<class E>(const E& e) {
        if constexpr (requires { e.what; }) {
          return std::string(e.what.text());
        } else {
          return std::string(E::kind.text());
        }
      }};
  return std::visit(word, any);
}

}  // namespace

Stepper::Stepper(CpuId cpus) : Platform(*this, *this, std::nullopt, false), cpus_(cpus) {
  jiffies_ = first_jiffy;
  for (CpuId cpu = 0; cpu < cpus; ++cpu) on(cpu);
  on(std::min(1, cpus - 1));
  events().subscribe(*this);
}

Stepper::~Stepper() {
  for (const auto& race : races_) FAIL_CHECK("the test waited in vain for " + race.first);
}

void Stepper::on(CpuId cpu, const std::string& name) {
  here_ = &cpus_.at(cpu);
  here_->id = cpu;
  here_->idle = name == "idle";
  here_->current = &task(name.empty() ? "task" + std::to_string(cpu) : name);
  here_->current->cpu = cpu;
}

Task& Stepper::task(const std::string& name) {
  for (Thread& thread : threads_) {
    if (thread.name == name) return thread;
  }
  Thread& made = threads_.emplace_back();
  made.name = name;
  made.pid = static_cast<std::int32_t>(threads_.size());
  return made;
}

void Stepper::before(const std::string& word, std::function<void()> race) {
  races_.emplace(word, std::move(race));
}

// The core counts a probe and sets need_resched without calling the platform.
void Stepper::log_silent_changes() {
  for (std::size_t i = 0; i < known_probes.size(); ++i) {
    for (; probes_logged_[i] < probe_counts()[i]; ++probes_logged_[i]) {
      words_ += " !" + std::string(known_probes[i].name);
    }
  }
  if (here_->need_resched && !std::exchange(resched_logged_, true)) words_ += " need_resched";
}

void Stepper::log(const std::string& word) {
  log_silent_changes();
  if (races_.contains(word)) races_.extract(races_.lower_bound(word)).mapped()();
  words_ += ' ' + word;
  constexpr std::size_t endless = 1'000'000;
  if (words_.size() > endless) std::terminate();
}

Pause Stepper::say(const std::string& word) {
  log(word);
  return {};
}

Pause Stepper::say(const std::string& word, std::int64_t number) {
  return say(numbered(word, number));
}

std::string Stepper::transcript() {
  log_silent_changes();
  here_->need_resched = resched_logged_ = false;
  if (frames().failure) std::rethrow_exception(frames().failure);
  if (!broken.empty()) FAIL(broken.front());
  return std::exchange(words_, {}).erase(0, 1);
}

std::string Stepper::only(const std::string& transcript, const std::vector<std::string>& starts) {
  std::istringstream words(transcript);
  std::string kept;
  for (std::string word; words >> word;) {
    const auto begins = [&word](const std::string& start) { return word.starts_with(start); };
    if (std::any_of(starts.begin(), starts.end(), begins)) kept += ' ' + word;
  }
  return kept.erase(0, 1);
}

std::string Stepper::step(Routine<> routine) {
  if (!routine.done()) routines_.push_back(std::move(routine));
  return transcript();
}

std::string Stepper::elsewhere(CpuId cpu, Task* as, const Job& job) {
  CpuState* const came_from = std::exchange(here_, &cpus_.at(cpu));
  Task* const ran_there = here_->current;
  if (as != nullptr) here_->current = as;
  std::string words = step(job());
  here_->current = ran_there;
  here_ = came_from;
  return words;
}

std::string Stepper::run(const std::string& name) {
  for (Thread& thread : threads_) {
    if (thread.name != name || !thread.body) continue;
    return elsewhere(thread.cpu, &thread, std::exchange(thread.body, nullptr));
  }
  for (Thread& thread : threads_) {
    if (thread.name != name || !thread.asleep_at) continue;
    return elsewhere(thread.cpu, &thread, [&thread] {
      std::exchange(thread.asleep_at, nullptr).resume();
      return Routine<>();
    });
  }
  return "nobody is asleep";
}

std::string Stepper::deliver_ipi(CpuId cpu) {
  const auto ipi = ipis_.find(cpu);
  if (ipi == ipis_.end()) return "no IPI was sent";
  return elsewhere(cpu, nullptr, ipis_.extract(ipi).mapped());
}

std::string Stepper::fire_timer() {
  if (timers_.empty()) return "no timer is set";
  const auto sooner = [](const Timer* a, const Timer* b) { return a->expiry < b->expiry; };
  Timer& timer = **std::min_element(timers_.begin(), timers_.end(), sooner);
  std::erase(timers_, &timer);
  jiffies_ = std::max(jiffies_, timer.expiry);
  return elsewhere(std::exchange(timer.cpu, no_cpu), nullptr, timer.job);
}

void Stepper::charge(Work work) {
  log(work == Work::call_rcu   ? "cost:call"
      : work == Work::callback ? "cost:callback"
                               : "cost:pass");
}

std::string Stepper::name_of(const SpinLock& lock) const {
  const auto named = lock_names.find(&lock);
  if (named != lock_names.end()) return named->second;
  return lock.rank == LockRank::offloaded_list ? "list" : unnamed_lock;
}

Pause Stepper::take(const std::string& how, SpinLock& lock) {
  log(how + name_of(lock));
  if (lock.holder != no_cpu) broken.push_back(name_of(lock) + " is held already");
  lock.holder = here_->id;
  return {};
}

Pause Stepper::try_lock(SpinLock& lock) {
  return trylocks_fail ? say("busy:" + name_of(lock)) : take("try:", lock);
}

void Stepper::unlock(SpinLock& lock) {
  log('-' + name_of(lock));
  lock.holder = no_cpu;
}

void Stepper::write(CacheLine& line) {
  log("write");
  ++line.version;
}

void Stepper::disable_irqs() {
  log("+irqs");
  ++here_->irqs_off;
}

void Stepper::enable_irqs() {
  log("-irqs");
  --here_->irqs_off;
}

Routine<> Stepper::enable_bh() {
  log("bh_on");
  if (--here_->bh_off < 0) broken.emplace_back("softirqs were on already");
  return {};
}

bool Stepper::send_ipi(CpuId target, Job job) {
  (void)say("ipi", target);
  if (cpu_online(target)) ipis_.emplace(target, std::move(job));
  return cpu_online(target);
}

Task& Stepper::start_kthread(const KthreadSpec& spec, Job body) {
  log("start:" + spec.name);
  kthreads[spec.name] = spec;
  Thread& thread = threads_.emplace_back();
  thread.name = spec.name;
  thread.cpu = spec.first_cpu;
  thread.body = std::move(body);
  return thread;
}

Routine<> Stepper::sleep(Jiffies timeout) {
  log(timeout == forever ? "sleep" : numbered("sleep", timeout));
  const Pause woken{&static_cast<Thread&>(current()).asleep_at};
  co_await woken;
}

Routine<> Stepper::cond_resched() {
  log("resched");
  return {};
}

void Stepper::mod_timer(Timer& timer, Jiffies expires) {
  (void)say("timer", expires - jiffies_);
  if (!timer.pending()) timers_.push_back(&timer);
  timer.cpu = here_->id;
  timer.expiry = expires;
}

void Stepper::del_timer(Timer& timer) {
  if (std::erase(timers_, &timer) != 0) log("timer_off");
  timer.cpu = no_cpu;
}

Routine<> Stepper::lock_hotplug() {
  log("+hotplug");
  return {};
}

void Stepper::on_event(const Record& record) {
  log(word_for(record.event));
  events_seen_.push_back(record.event);
}

void Stepper::invariant_broken(std::string_view what, Flavor /*flavor*/) {
  broken.emplace_back(what);
}

}  // namespace rcusim::testing
