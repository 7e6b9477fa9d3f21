#include "tests/fuzz/fuzz.hpp"

void fuzz(std::string_view input) { fuzz_overrides({.cmdline = std::string(input)}); }
