#include "tools/rcusim/cli/help.hpp"

#include <algorithm>

#include "sim/scenario/wording.hpp"

namespace rcusim::cli {
namespace {

using HelpRows = std::vector<std::pair<std::string, std::string>>;

/// Wraps text that starts at column `indent`, and ends it with a newline.
std::string wrapped_help(std::string_view text, std::size_t indent) {
  constexpr std::size_t width = 80;
  std::string lines;
  std::size_t column = indent;
  char separator = 0;
  while (!text.empty()) {
    const std::size_t size = std::min(text.find_first_of(" \n"), text.size());
    if (separator == '\n' || (separator == ' ' && column + 1 + size > width)) {
      lines.append("\n").append(indent, ' ');
      column = indent;
    } else if (separator == ' ') {
      lines += ' ';
      ++column;
    }
    lines += text.substr(0, size);
    column += size;
    separator = size < text.size() ? text[size] : '\0';
    text.remove_prefix(std::min(size + 1, text.size()));
  }
  return lines + '\n';
}

HelpRows::value_type option_help_row(const Option& option) {
  std::string names = option.letter != 0 ? std::string{'-', option.letter, ',', ' '} : "";
  names.append("--").append(option.name);
  if (!option.value.empty()) names.append(" ").append(option.value);
  std::string help(option.help);
  if (!option.choices.empty() && option.choices.size() <= 6) {
    help.append(" (").append(one_of(option.choices)).append(")");
  }
  return {names, help};
}

}  // namespace

std::string help_columns(const HelpRows& rows) {
  std::size_t widest = 0;
  for (const auto& [term, meaning] : rows) widest = std::max(widest, term.size());
  std::string text;
  for (const auto& [term, meaning] : rows) {
    text.append("  ").append(term).append(widest - term.size() + 2, ' ');
    text += wrapped_help(meaning, widest + 4);
  }
  return text;
}

std::string option_synopsis(const Option& option) {
  std::string text =
      option.letter != 0 ? std::string{'-', option.letter} : std::string("--").append(option.name);
  if (!option.value.empty()) text.append(" ").append(option.value);
  return text;
}

std::string usage_line(const Command& command) {
  std::string line = std::string("rcusim ").append(command.name);
  for (const Operand& operand : command.operands) {
    line.append(" ").append(operand.name).append(operand.repeatable ? "..." : "");
  }
  for (const Option& option : command.options) {
    if (option.required) line.append(" ").append(option_synopsis(option));
  }
  return line + " [options]";
}

HelpRows argument_rows(const Command& command) {
  HelpRows rows;
  for (const Operand& operand : command.operands) rows.emplace_back(operand.name, operand.help);
  for (const Option& option : command.options) rows.push_back(option_help_row(option));
  return rows;
}

std::string command_help(const Command& command) {
  std::string text = "Usage: " + usage_line(command) + "\n\n";
  text += wrapped_help(command.description.empty() ? command.summary : command.description, 0);
  HelpRows rows = argument_rows(command);
  rows.emplace_back("-h, --help", "show this help");
  text.append("\n").append(help_columns(rows));
  text += command.examples.size() == 1 ? "\nExample:\n" : "\nExamples:\n";
  for (const std::string_view example : command.examples) {
    text.append("  ").append(example).append("\n");
  }
  return text;
}

std::string program_help(const std::vector<Command>& commands) {
  HelpRows rows;
  for (const Command& command : commands) rows.emplace_back(command.name, command.summary);
  return "Usage: rcusim COMMAND [arguments]\n\n"
         "A deterministic discrete-event simulator of Linux Tree RCU.\n\nCommands:\n" +
         help_columns(rows) +
         "\n\"rcusim COMMAND --help\" describes one; \"rcusim --version\" gives the version.\n"
         "Exit status: 0 fine, 1 a finding, 2 bad usage or input, 3 I/O or internal failure.\n"
         "\nExample:\n  rcusim run scenarios/4096-cpus.json --trace out.jsonl\n";
}

}  // namespace rcusim::cli
