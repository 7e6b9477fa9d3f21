#include <fmt/core.h>

#include "tools/rcusim/manual/manual.hpp"

namespace rcusim::cli {
namespace {

constexpr std::string_view completion_opening =
    R"(# Bash completion for rcusim, from: rcusim manual --format bash
_rcusim() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} words='' files=''
  # Bash splits --option=value into three words.
  if [[ $word == = ]]; then
    word=
  elif [[ $before == = ]]; then
    before=${COMP_WORDS[COMP_CWORD - 2]}
  fi
  case "${COMP_WORDS[1]} $before" in
)";

constexpr std::string_view completion_closing = R"(  esac
  if [[ $files ]]; then
    compopt -o filenames -o default 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -f -- "$word")
  else
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
  fi
}
complete -F _rcusim rcusim
)";

/// What follows an option that takes a value: one of its choices, a file, or nothing we know.
std::string completion_of_value(const Command& command, const Option& option) {
  std::string pattern = fmt::format("'{} --{}'", command.name, option.name);
  if (option.letter != 0) pattern += fmt::format(" | '{} -{}'", command.name, option.letter);
  std::string action;
  for (const std::string_view choice : option.choices) action += fmt::format(" {}", choice);
  if (!action.empty()) action = fmt::format("words='{}' ", action.substr(1));
  if (option.value == "FILE" || option.value == "DIR") action = "files=yes ";
  return fmt::format("    {}) {};;\n", pattern, action);
}

std::string completion_of(const Command& command) {
  std::string cases;
  std::string options;
  for (const Option& option : command.options) {
    options += fmt::format("--{} ", option.name);
    if (!option.value.empty()) cases += completion_of_value(command, option);
  }
  return cases + fmt::format("    '{} '*) words='{}--help'{} ;;\n", command.name, options,
                             command.operands.empty() ? "" : "; [[ $word == -* ]] || files=yes");
}

}  // namespace

std::string bash_completion(const std::vector<Command>& commands) {
  std::string names;
  std::string cases;
  for (const Command& command : commands) {
    names.append(command.name).append(" ");
    cases += completion_of(command);
  }
  return fmt::format(
      "{}    *\" ${{COMP_WORDS[0]}}\" | 'help help') words='{}--help --version' ;;\n{}{}",
      completion_opening, names, cases, completion_closing);
}

}  // namespace rcusim::cli
