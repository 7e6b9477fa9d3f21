#include "tools/rcusim/commands.hpp"

namespace rcusim::cli {

// Each is defined in the file of its name.
Command tree_command();

const std::vector<Command>& commands() {
  static const std::vector<Command> table{
      tree_command(),
  };
  return table;
}

}  // namespace rcusim::cli
