// Picks the subcommand, and turns whatever goes wrong into a message and an exit status.
#include <new>

#include "sim/io/errors.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/simulation.hpp"
#include "tools/rcusim/cli/arguments.hpp"
#include "tools/rcusim/cli/console.hpp"
#include "tools/rcusim/cli/help.hpp"
#include "tools/rcusim/cli/signals.hpp"
#include "tools/rcusim/commands.hpp"

namespace rcusim::cli {
namespace {

const Command& command_named(const std::string& name) {
  std::vector<std::string_view> names;
  for (const Command& command : commands()) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  if (name.starts_with('-')) {
    throw InputError("unknown option " + in_quotes(name) + "; " +
                     suggestion(name, {"--help", "--version", "a command"}));
  }
  throw InputError("unknown command " + in_quotes(name) + "; " + suggestion(name, names));
}

Exit dispatch(const std::vector<std::string>& words) {
  if (words.empty()) {
    note(program_help(commands()));
    return Exit::bad_input;
  }
  if (words[0] == "--version") {
    print_line("rcusim " RCUSIM_VERSION " (model " + std::to_string(model_revision) + ")");
    return Exit::fine;
  }
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    print(words.size() > 1 ? command_help(command_named(words[1])) : program_help(commands()));
    return Exit::fine;
  }
  const Command& command = command_named(words[0]);
  const Arguments arguments(command, {words.begin() + 1, words.end()});
  if (!arguments.has("help")) return command.run(arguments);
  print(command_help(command));
  return Exit::fine;
}

Exit exit_with(Exit status, std::string_view message) {
  note(std::string("rcusim: ").append(message));
  return status;
}

Exit dispatch_and_report(const std::vector<std::string>& words) {
  try {
    const Exit status = dispatch(words);
    flush_output();
    return status;
  } catch (const Interrupted& error) {
    return exit_with(Exit::failure, error.what());
  } catch (const InputError& error) {
    return exit_with(Exit::bad_input, error.what());
  } catch (const IoError& error) {
    // Whoever closed the pipe, as `head` does, needs no telling.
    return pipe_was_closed() ? Exit::failure : exit_with(Exit::failure, error.what());
  } catch (const std::bad_alloc&) {
    return exit_with(Exit::failure, "out of memory");
  } catch (const std::exception& error) {
    return exit_with(Exit::failure, std::string("internal error: ") + error.what());
  }
}

}  // namespace
}  // namespace rcusim::cli

int main(int argc, char** argv) {
  rcusim::cli::survive_failed_writes();
  const auto status = rcusim::cli::dispatch_and_report({argv + 1, argv + argc});
  rcusim::cli::die_if_interrupted();
  return static_cast<int>(status);
}
