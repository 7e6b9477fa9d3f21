// The observer that turns events into the summary's figures.
#pragma once

#include <unordered_map>

#include "core/events/observer.hpp"
#include "sim/stats/histogram.hpp"
#include "sim/stats/id_table.hpp"
#include "sim/stats/summary_srcu.hpp"

namespace rcusim {

/// With separate flavors, each figure covers them all.
class Statistics final : public Observer {
 public:
  explicit Statistics(int levels) : levels_(levels) {}

  KindSet kinds() const override;
  void on_event(const Record& record) override;

  /// The figures that come from events.
  Summary summary() const;

 private:
  template <class T>
  using ByFlavor = std::array<T, flavor_names.size()>;

  struct Level {
    Histogram waits;
    std::int64_t contended = 0;
    std::int64_t reports_max = 0;
    ByFlavor<std::vector<std::uint8_t>> reports;  ///< In this grace period, by the node's grplo.
  };

  struct Started {
    Nanos normal;
    Nanos expedited;
    bool initializing = false;
  };

  void on(const Record& at, const event::GracePeriod& e);
  void on(const Record& at, const event::GracePeriodInit& e);
  void on(const Record& at, const event::QuiescentStateReport& e);
  void on(const Record& at, const event::ExpGracePeriod& e);
  void on(const Record& at, const event::ExpIpi& e);
  void on(const Record& at, const event::TasksGracePeriod& e);
  void on(const Record& at, const event::CallbackQueued& e);
  void on(const Record& at, const event::InvokeCallback& e);
  void on(const Record& at, const event::NocbWake& e);
  void on(const Record& at, const event::Wait& e);
  void on(const Record& at, const event::Poll& e);
  void on(const Record& at, const event::PreemptTask& e);
  void on(const Record& at, const event::Boost& e);
  void on(const Record& at, const event::Hotplug& e);
  void on(const Record& at, const event::Lock& e);
  void on(const Record& /*at*/, const auto& /*e*/) {}

  Started& started(const Record& at) { return started_[static_cast<std::size_t>(at.flavor)]; }

  Summary counts_;
  std::vector<Level> levels_;
  ByFlavor<Started> started_;
  Histogram gp_durations_;
  Histogram init_durations_;
  Histogram exp_durations_;
  Histogram tasks_durations_;
  Histogram callback_latencies_;
  IdTable<Nanos> queued_at_;
  std::unordered_map<std::int32_t, Nanos> waiting_since_;
  std::unordered_map<std::uint64_t, Histogram> waits_;  ///< By the hash of the call's name.
  SrcuStatistics srcu_;
};

}  // namespace rcusim
