// Picks the grace period that the user asked about.
#pragma once

#include "sim/explain/explanation.hpp"
#include "sim/trace/reader.hpp"

namespace rcusim::explain {

struct Choice {
  std::optional<GpSeq> gp_seq;  ///< Empty for the longest.
  std::optional<Flavor> flavor;
  bool expedited = false;             ///< Implied if the trace has no others.
  std::optional<std::string> domain;  ///< An srcu_struct's name.
};

/// Reads a sequence number: signed, in hex, or as the unsigned word that a kernel prints.
/// Throws InputError.
GpSeq parse_gp_seq(std::string_view text, std::int64_t word_bits);

/// Reads the whole trace. The longest is the longest that the trace shows from start to end, if it
/// has any such. Throws InputError, saying what the trace does have, if none fits the choice.
Explanation explain_trace(trace::Reader& reader, const Choice& choice);

}  // namespace rcusim::explain
