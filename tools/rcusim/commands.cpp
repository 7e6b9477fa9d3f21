#include "tools/rcusim/commands.hpp"

namespace rcusim::cli {

// Each is defined in the file of its name.
Command run_command();
Command tree_command();
Command check_command();
Command sweep_command();
Command merge_command();
Command advise_command();
Command host_command();
Command costs_command();
Command diff_command();
Command compare_command();
Command torture_command();
Command explore_command();
Command import_command();
Command audit_command();
Command explain_command();
Command diagnose_command();
Command report_command();
Command export_command();
Command resolve_command();
Command keys_command();
Command manual_command();

const std::vector<Command>& commands() {
  // clang-format off
  static const std::vector<Command> table{
      run_command(),
      tree_command(),
      check_command(),
      sweep_command(),
      merge_command(),
      host_command(),
      advise_command(),
      costs_command(),
      diff_command(), torture_command(),
      explore_command(),
      compare_command(),
      import_command(),
      audit_command(),
      explain_command(),
      diagnose_command(),
      report_command(),
      export_command(),
      resolve_command(),
      keys_command(),
      manual_command(),
  };
  // clang-format on
  return table;
}

}  // namespace rcusim::cli
