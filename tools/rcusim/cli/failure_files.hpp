// Where torture and explore save the scenario of a failure.
#pragma once

#include "tools/rcusim/cli/arguments.hpp"

namespace rcusim::cli {

/// Makes the --out folder. Call it first, so that hours of work are not lost to a bad name.
void make_failure_folder(const Arguments& arguments);
/// `name`.json in that folder.
std::string failure_path(const Arguments& arguments, const std::string& name);

/// Gives the path that it wrote. A different file at `wanted` stays, with any notes that were added
/// to it, and the new one gets a number.
std::string save_failure(const std::string& wanted, const std::string& content,
                         const std::vector<std::string>& inputs = {});

}  // namespace rcusim::cli
