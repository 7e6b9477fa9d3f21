// Tells options from operands. The only user of Boost.Program_options.
#pragma once

#include <string>

#include "tools/rcusim/cli/command.hpp"

namespace rcusim::cli {

struct Word {
  std::string option;  ///< The long name. Empty for an operand.
  std::string value;
};

/// Throws InputError for an unknown option or a missing value.
std::vector<Word> split_words(const Command& command, const std::vector<std::string>& words);

}  // namespace rcusim::cli
