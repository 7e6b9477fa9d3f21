// Runs generated scenarios until one breaks a guarantee.
#pragma once

#include <map>

#include "sim/study/shard.hpp"
#include "sim/study/torture/shrink.hpp"

namespace rcusim::torture {

struct Plan {
  std::uint64_t first_seed = 1;
  std::int64_t seeds = 1000;
  study::Shard shard;
  std::optional<Bug> inject;
  bool ordering = false;  ///< On every seed, not only on those that pick it.
  int threads = 1;
};

/// It is the same for any number of threads.
struct Outcome {
  std::int64_t seeds = 0;  ///< Run, up to and including the one that failed.
  std::int64_t events = 0;
  std::int64_t grace_periods = 0;
  std::map<std::string, std::int64_t> probes;  ///< Those reached, with how many seeds did.
  std::optional<Failure> failure;              ///< Of the lowest seed that fails, shrunk.
  std::int64_t seeds_compared = 0;  ///< Those that skipped ticks, and so were run without too.
  std::int64_t skipped_ticks = 0;
};

/// `heartbeat` is called often, on this thread, with the seeds done. To abandon the work, throw.
Outcome run(const Plan& plan, const std::function<void(std::int64_t)>& heartbeat = {});

}  // namespace rcusim::torture
