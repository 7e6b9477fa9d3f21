// The commands' own descriptions, set out for other readers.
#pragma once

#include <string>

#include "tools/rcusim/cli/command.hpp"

namespace rcusim::cli {

std::string man_page(const std::vector<Command>& commands);
std::string markdown_manual(const std::vector<Command>& commands);
std::string bash_completion(const std::vector<Command>& commands);

/// What holds for every command, as paragraphs.
inline constexpr std::string_view manual_conventions =
    "Results go to standard output, for people by default and as one JSON document with --json. "
    "Progress goes to standard error, on a terminal only. A file named - is standard input or "
    "output, and one whose name ends in .zst is compressed. An output file appears whole or not at "
    "all. Options are never abbreviated, and every command takes --help.";

inline constexpr std::string_view manual_exit_statuses[] = {
    "fine; a stall warning is a result and not a finding",
    "a finding: a violation, a difference or an unmet expectation",
    "bad usage or input",
    "an I/O or internal failure",
};

}  // namespace rcusim::cli
