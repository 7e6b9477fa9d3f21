// Finds the traces in folders.
#pragma once

#include <string>
#include <vector>

namespace rcusim::trace {

struct FoundTraces {
  std::vector<std::string> traces;
  /// Named like traces, but by their own account something else: sweeps, and kernels' traces.
  std::vector<std::string> others;
};

/// A folder stands for the *.jsonl and *.zst files anywhere below it, in order of name; any other
/// path for itself. Throws InputError for a folder with no trace of a run in it.
FoundTraces find_traces(const std::vector<std::string>& paths);

}  // namespace rcusim::trace
