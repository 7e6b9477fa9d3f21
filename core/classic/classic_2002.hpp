// Classic RCU as it entered Linux in 2002.
#pragma once

#include "core/classic/classic.hpp"

namespace rcusim::classic {

/// Everything is in one cache line, which every report writes and every tick reads.
class Classic2002 final : public Classic {
 public:
  Classic2002(Platform& platform, const KernelConfig& config, const CpuCounts& cpus)
      : Classic(platform, config, cpus) {}

  Batch curbatch() const { return curbatch_; }
  Batch maxbatch() const { return maxbatch_; }

 private:
  CacheLine& polled_line() override { return control_.lock.line; }
  Batch last_completed() const override { return curbatch_ - 1; }
  bool owes_attention(const PerCpu& cpu) const override { return control_.rcu_cpu_mask[cpu.cpu]; }
  Routine<> check_quiescent_state(PerCpu& cpu) override;
  Batch request_batch() override;
  void complete_batch() override;
  void start_batch_if_wanted();

  Batch curbatch_ = 1;  ///< In progress, or the next to start.
  Batch maxbatch_ = 1;  ///< The latest that anyone waits for.
};

}  // namespace rcusim::classic
