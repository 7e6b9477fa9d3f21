// Where a system says which kernel it runs, and how that was built and booted.
#pragma once

#include "sim/host/survey.hpp"
#include "sim/scenario/kernel/config_file.hpp"

namespace rcusim::host {

struct KernelFiles {
  std::string release;     ///< `uname -r`; empty if it is not known.
  std::string build_line;  ///< `uname -v`, or a line that holds it.
  std::optional<std::string> boot_line_path;
  std::string boot_line;
  std::optional<std::string> config_path;
  std::optional<reading::ConfigFile> config;
};

KernelFiles find_kernel_files(Survey& survey);

}  // namespace rcusim::host
