// The text of --help.
#pragma once

#include <string>

#include "tools/rcusim/cli/command.hpp"

namespace rcusim::cli {

/// `-o FILE` or `--cpus N`: the shortest way to give it.
std::string option_synopsis(const Option& option);

/// `rcusim sweep SCENARIO -o FILE [options]`.
std::string usage_line(const Command& command);

/// Each operand and option, with its meaning.
std::vector<std::pair<std::string, std::string>> argument_rows(const Command& command);

std::string command_help(const Command& command);
std::string program_help(const std::vector<Command>& commands);

/// Two indented columns, the second one wrapped.
std::string help_columns(const std::vector<std::pair<std::string, std::string>>& rows);

}  // namespace rcusim::cli
