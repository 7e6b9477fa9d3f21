#include "tools/rcusim/cli/help.hpp"
#include "tools/rcusim/manual/manual.hpp"

namespace rcusim::cli {
namespace {

/// One or more lines of text that roff neither obeys nor beautifies.
std::string roff_text(std::string_view text) {
  std::string lines;
  char previous = '\n';
  for (const char c : text) {
    if (previous == '\n' && c == '.') lines += "\\&";
    switch (c) {
      case '\n': lines += previous == '\n' ? ".PP\n" : "\n"; break;
      case '\\': lines += "\\e"; break;
      case '-': lines += "\\-"; break;
      case '\'': lines += "\\(aq"; break;
      default: lines += c;
    }
    previous = c;
  }
  return lines + '\n';
}

std::string roff_item(std::string_view term, std::string_view meaning) {
  return ".TP\n.B\n" + roff_text(term) + roff_text(meaning);
}

std::string roff_command(const Command& command) {
  std::string text = ".SS\n" + roff_text(usage_line(command));
  text += roff_text(command.description.empty() ? command.summary : command.description);
  for (const auto& [term, meaning] : argument_rows(command)) text += roff_item(term, meaning);
  text += ".PP\nFor example:\n.RS\n.EX\n";
  for (const std::string_view example : command.examples) text += roff_text(example);
  return text + ".EE\n.RE\n";
}

}  // namespace

std::string man_page(const std::vector<Command>& commands) {
  std::string text = R"(.TH RCUSIM 1 "" "rcusim )" RCUSIM_VERSION R"(" "User Commands"
.nh
.ad l
.SH NAME
rcusim \- deterministic discrete-event simulator of Linux Tree RCU
.SH SYNOPSIS
.B rcusim
.I COMMAND
.RI [ arguments ]
.SH DESCRIPTION
)";
  text += roff_text(manual_conventions);
  for (const Command& command : commands) text += roff_item(command.name, command.summary);
  text += ".SH COMMANDS\n";
  for (const Command& command : commands) text += roff_command(command);
  text += ".SH EXIT STATUS\n";
  for (int status = 0; const std::string_view meaning : manual_exit_statuses) {
    text += roff_item(std::to_string(status++), meaning);
  }
  return text + ".SH FILES\nUnder the prefix that rcusim is installed in, such as /usr:\n" +
         roff_item("share/rcusim/scenarios", "scenarios to run and to start from") +
         roff_item("share/rcusim/schemas", "JSON Schemas for scenarios and traces") +
         roff_item("share/doc/rcusim", "the tutorial and the references");
}

}  // namespace rcusim::cli
