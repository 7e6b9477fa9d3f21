#include <fmt/core.h>

#include "tools/rcusim/cli/help.hpp"
#include "tools/rcusim/manual/manual.hpp"

namespace rcusim::cli {
namespace {

std::string markdown_escaped(std::string_view text, std::string_view special = "\\*<|") {
  std::string escaped;
  for (const char c : text) {
    if (special.find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

std::string markdown_command(const Command& command) {
  std::string text = fmt::format(
      "\n## {}\n\n`{}`\n\n{}\n\n", command.name, usage_line(command),
      markdown_escaped(command.description.empty() ? command.summary : command.description));
  const auto rows = argument_rows(command);
  if (!rows.empty()) text += "| Argument | Meaning |\n|---|---|\n";
  for (const auto& [term, meaning] : rows) {
    text += fmt::format("| `{}` | {} |\n", markdown_escaped(term, "|"), markdown_escaped(meaning));
  }
  text += "\n```sh\n";
  for (const std::string_view example : command.examples) text.append(example).append("\n");
  return text + "```\n";
}

}  // namespace

std::string markdown_manual(const std::vector<Command>& commands) {
  std::string text =
      "<!-- Generated: rcusim manual --format markdown -o docs/commands.md -->\n# Commands\n\n"
      "| Command | Use it to |\n|---|---|\n";
  for (const Command& command : commands) {
    text += fmt::format("| [{0}](#{0}) | {1} |\n", command.name, markdown_escaped(command.summary));
  }
  text += fmt::format("\n{}\n\n| Exit status | Meaning |\n|---|---|\n", manual_conventions);
  for (int status = 0; const std::string_view meaning : manual_exit_statuses) {
    text += fmt::format("| {} | {} |\n", status++, meaning);
  }
  for (const Command& command : commands) text += markdown_command(command);
  return text;
}

}  // namespace rcusim::cli
