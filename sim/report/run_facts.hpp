// What a trace's first and last lines say of the run.
#pragma once

#include "sim/trace/json_builder.hpp"
#include "sim/trace/reader.hpp"

namespace rcusim::report {

/// The machine, the tree, the locks and any findings. The reader has been read to its end.
trace::Json run_facts(const trace::Reader& reader);

/// Sentences on what the trace itself was recorded without.
std::vector<std::string> filter_omissions(const trace::Header& header);

}  // namespace rcusim::report
