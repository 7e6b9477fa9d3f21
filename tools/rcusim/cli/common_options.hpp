// Options that mean the same in every command that has them.
#pragma once

#include "sim/study/shard.hpp"
#include "tools/rcusim/cli/arguments.hpp"

namespace rcusim::cli {

/// --json
Option json_option();

/// -o FILE, asked for as "output".
Option output_option(std::string_view help, bool required = true);
bool output_is_standard(const Arguments& arguments);
/// Prints whole lines to standard output, or to standard error if -o has taken that.
void show_beside_output(const Arguments& arguments, const std::string& text);

/// --inject BUG, with the known bugs as its choices.
Option inject_option();

/// -j N
Option jobs_option();
/// The threads asked for, or one for each core that this process may use.
int jobs(const Arguments& arguments);

using study::Shard;

/// --shard I/N
Option shard_option();
/// 0/1 if the option is absent.
Shard shard(const Arguments& arguments);

}  // namespace rcusim::cli
