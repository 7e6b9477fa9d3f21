// Classic RCU after the rework of 2004.
#pragma once

#include "core/classic/classic.hpp"

namespace rcusim::classic {

/// Ticks read a line that changes only when a batch starts or ends, and each CPU remembers for
/// itself whether it owes a quiescent state. Every report still takes the one lock.
class Classic2004 final : public Classic {
 public:
  Classic2004(Platform& platform, const KernelConfig& config, const CpuCounts& cpus)
      : Classic(platform, config, cpus) {}

 private:
  CacheLine& polled_line() override { return batch_line_; }
  Batch last_completed() const override { return completed_; }
  bool owes_attention(const PerCpu& cpu) const override {
    return cpu.quiescbatch != cur_ || cpu.qs_pending;
  }
  Routine<> check_quiescent_state(PerCpu& cpu) override;
  Batch request_batch() override;
  void complete_batch() override;
  void start_batch_if_wanted();

  CacheLine batch_line_;
  Batch cur_ = 0;  ///< The latest to have started.
  Batch completed_ = 0;
  bool next_pending_ = false;
};

}  // namespace rcusim::classic
