#include "tests/fuzz/fuzz.hpp"

void fuzz(std::string_view input) { fuzz_overrides({.settings = {rcusim::parse_setting(input)}}); }
