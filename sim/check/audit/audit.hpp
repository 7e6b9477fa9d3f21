// Validates a trace, ours or a kernel's, against the grace-period protocol.
#pragma once

#include "sim/check/audit/findings.hpp"
#include "sim/trace/reader.hpp"

namespace rcusim::audit {

/// Reads the trace to its end, in memory that grows with the machine and with what is pending, but
/// not with the trace.
Result audit_trace(trace::Reader& reader);

}  // namespace rcusim::audit
