// What the lines between a recording's events say about it.
#pragma once

#include <cstdint>
#include <string_view>

#include "core/types.hpp"

namespace rcusim::trace::ftrace {

struct Remark {
  enum class Kind : std::uint8_t {
    none,     ///< Not a remark that we know, or only the start of one.
    comment,  ///< It says no more than the fields below.
    heading,  ///< A recording begins. Whatever came before belongs to another.
    cut,      ///< A person or a logger left lines out here.
    lost,     ///< The kernel dropped events of `cpu`.
  };

  Kind kind = Kind::none;
  CpuId cpu = no_cpu;
  CpuId online_cpus = 0;
  bool overwritten = false;  ///< The ring buffer overflowed.
};

/// `text` has no log prefix, and is not an event's line.
Remark parse_remark(std::string_view text);

}  // namespace rcusim::trace::ftrace
