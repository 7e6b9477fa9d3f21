// Does to a log what consoles, syslog and mail do, by seed.
#pragma once

#include <cstdint>
#include <string>

namespace rcusim::diagnose {

/// Nothing is lost: prefixes, other messages, spelled-out tabs, wrapping, quoting and encoding.
std::string mangled(const std::string& log, std::uint64_t seed);

/// Every line is cut at one column, as a terminal does it, among other messages that are too.
std::string cut_off(const std::string& log, std::size_t columns);

}  // namespace rcusim::diagnose
