// The words that a kernel boots with: the boot loader's and those built into it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/scenario/kernel/kernel_options.hpp"

namespace rcusim::reading {

struct BootWord {
  std::string name;  ///< With its dashes made underscores.
  std::optional<std::string> value;
  json::Place place;
};

/// In the order in which the kernel reads them, up to the `--` after which they are init's.
/// `name` stands for `given` in messages.
std::vector<BootWord> boot_words(const std::optional<std::string>& given, const std::string& name,
                                 KernelOptions& options);

}  // namespace rcusim::reading
