// The table of subcommands.
#pragma once

#include "tools/rcusim/cli/command.hpp"

namespace rcusim::cli {

/// In the order that --help lists them.
const std::vector<Command>& commands();

}  // namespace rcusim::cli
