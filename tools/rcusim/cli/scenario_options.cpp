#include "tools/rcusim/cli/scenario_options.hpp"

#include <filesystem>

#include "sim/scenario/kernel/boot_parameters.hpp"

namespace rcusim::cli {

std::optional<std::string> boot_line_file(const Arguments& arguments) {
  std::optional<std::string> text = arguments.text("cmdline");
  if (!text || reading::find_boot_parameter(*text) != nullptr) return std::nullopt;
  // No parameter looks like this, so a missing file is an error and not a line of defaults.
  const bool looks_like_path =
      text->find_first_of("= \t\n") == std::string::npos &&
      (text->find('/') != std::string::npos || text->ends_with(".txt") || *text == "-");
  std::error_code error;
  if (looks_like_path || std::filesystem::is_regular_file(*text, error)) return text;
  return std::nullopt;
}

std::vector<std::string> kernel_files(const Arguments& arguments) {
  std::vector<std::string> files = arguments.texts("kconfig");
  if (const auto file = boot_line_file(arguments)) files.push_back(*file);
  return files;
}

}  // namespace rcusim::cli
