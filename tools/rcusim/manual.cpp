// rcusim manual
#include "tools/rcusim/manual/manual.hpp"

#include "sim/io/output.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/commands.hpp"

namespace rcusim::cli {
namespace {

Exit write_manual(const Arguments& arguments) {
  const std::string format = arguments.text("format").value_or("markdown");
  const auto write = format == "man"    ? man_page
                     : format == "bash" ? bash_completion
                                        : markdown_manual;
  io::write_file(arguments.text("output").value_or("-"), write(commands()));
  return Exit::fine;
}

}  // namespace

Command manual_command() {
  return {
      .name = "manual",
      .summary = "print the reference of all commands, or bash completion",
      .description =
          "Prints the help of every command as Markdown or as a man page, or a script that "
          "completes commands and options in bash. Installing rcusim installs the last two.",
      .options = {{.name = "format",
                   .value = "FORMAT",
                   .help = "what to write, markdown by default",
                   .choices = {"markdown", "man", "bash"}},
                  output_option("write to this file instead of standard output", false)},
      .examples = {"rcusim manual --format man | man -l -",
                   "source <(rcusim manual --format bash)"},
      .run = write_manual,
  };
}

}  // namespace rcusim::cli
