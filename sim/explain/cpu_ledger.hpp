// How each CPU spent one grace period.
#pragma once

#include "sim/explain/explanation.hpp"

namespace rcusim::explain {

class CpuLedger {
 public:
  CpuLedger(Flavor flavor, Nanos start) : flavor_(flavor), start_(start) {}

  void scanned() { ++scans_; }
  void noticed(CpuId cpu, Nanos t);
  void quiescent(CpuId cpu, Nanos t);
  /// A scan's `dti`.
  void found_idle(CpuId cpu) { accounts_[cpu].found_idle = true; }
  bool was_found_idle(CpuId cpu) const { return account(cpu).found_idle; }
  /// Counts the part of the stretch that lies between the grace period's start and `now`.
  void credit(const Stretch& stretch, Nanos now);

  /// How long the CPU's costliest kind of section held the grace period up.
  Nanos time_in_sections(CpuId cpu) const;

  /// What the CPU did until `now`. It is put down to a section only if that took up a good part of
  /// the wait: a short reader on a CPU that then idled is not the reason. It is called
  /// idle or offline only where an event shows that, and never for a lack of events.
  Holdout holdout(CpuId cpu, Nanos now, Reporter reporter) const;

 private:
  struct Share {
    Stretch longest;
    Nanos longest_time;
    Nanos total;
  };
  struct Account {
    std::optional<Nanos> noticed;
    std::optional<Nanos> quiescent;
    bool found_idle = false;
    std::vector<Share> shares;  ///< In the order of Activity.

    const Share* find(Activity activity) const;
    const Share* costliest_section() const;
  };

  bool mostly_idle(const Account& books, Nanos wait) const;
  const Account& account(CpuId cpu) const;

  Flavor flavor_;
  Nanos start_;
  std::int64_t scans_ = 0;
  std::unordered_map<CpuId, Account> accounts_;
  Account empty_;
};

}  // namespace rcusim::explain
