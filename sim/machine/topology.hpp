// How far apart CPUs are.
#pragma once

#include "sim/scenario/scenario.hpp"

namespace rcusim::machine {

/// CPUs are numbered socket by socket, and sockets board by board.
class Topology {
 public:
  explicit Topology(const MachineSpec& spec)
      : costs_(spec.costs),
        socket_(static_cast<std::uint32_t>(std::min(spec.cpus_per_socket, spec.cpus))),
        board_(static_cast<std::uint32_t>(std::min(spec.sockets_per_board, spec.cpus))) {}

  /// The time for a cache line to get from one CPU to another. An unused line counts as nearby.
  Nanos distance(CpuId from, CpuId to) const {
    if (from == to) return costs_.same_cpu;
    if (from == no_cpu) return costs_.same_socket;
    const std::uint32_t a = static_cast<std::uint32_t>(from) / socket_;
    const std::uint32_t b = static_cast<std::uint32_t>(to) / socket_;
    if (a == b) return costs_.same_socket;
    return a / board_ == b / board_ ? costs_.neighbour_socket : costs_.remote_socket;
  }

 private:
  const Costs& costs_;
  std::uint32_t socket_;
  std::uint32_t board_;
};

}  // namespace rcusim::machine
