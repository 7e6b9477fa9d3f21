#include "sim/trace/ftrace/import.hpp"
#include "tests/fuzz/fuzz.hpp"

void fuzz(std::string_view input) {
  rcusim::trace::ftrace::import_recording(as_file(input), "/dev/null");
}
