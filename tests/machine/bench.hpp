// The real machine, running threads that a test writes.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/make_rcu.hpp"
#include "sim/engine/arena.hpp"
#include "sim/machine/machine.hpp"

namespace rcusim::test {

/// Four CPUs at HZ=250. It logs each broken invariant.
class MachineBench : private Monitor {
 public:
  using Log = std::vector<std::string>;

  explicit MachineBench(const KernelConfig& kernel = {})
      : scenario_{.machine = {.cpus = 4, .possible_cpus = 4}, .kernel = kernel} {
    machine.boot(*rcu_);
  }
  MachineBench(const MachineBench&) = delete;
  MachineBench& operator=(const MachineBench&) = delete;
  ~MachineBench() override { machine.dismantle(); }

  /// A thread on that CPU does this at that time.
  void at(std::int64_t ms, CpuId cpu, const std::function<void()>& act) {
    machine.add_thread("caller", cpu, 1, milliseconds(ms), [act] {
      act();
      return Routine<>();
    });
  }

  /// What happened, such as "kworker/1 at 0", in whole milliseconds.
  Log run() {
    machine.run(seconds(1), 1'000'000);
    return log_;
  }

  FramePool& frames() { return machine.frames(); }

 protected:
  void log(const std::string& what) {
    log_.push_back(what + " at " + std::to_string(machine.now() / milliseconds(1)));
  }

 private:
  void invariant_broken(std::string_view what, Flavor) override { log(std::string(what)); }
  void stalled(const StallReport&) override {}
  void ordered(Order, const void*) override {}
  void kernel_span(const TaskRef&, bool) override {}

  Scenario scenario_;
  engine::Arena arena_;
  Log log_;

 public:
  machine::Machine machine{scenario_, arena_, *this};

 private:
  std::unique_ptr<Rcu> rcu_ = make_rcu(machine, scenario_.kernel, {4, 4});
};

}  // namespace rcusim::test
