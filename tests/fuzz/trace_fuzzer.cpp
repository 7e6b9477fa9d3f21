#include "sim/check/audit/audit.hpp"
#include "tests/fuzz/fuzz.hpp"

void fuzz(std::string_view input) {
  rcusim::trace::Reader reader(as_file(input));
  rcusim::audit::audit_trace(reader);
}
