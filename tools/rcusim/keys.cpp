// rcusim keys: the keys of a scenario.
#include <fmt/core.h>

#include "sim/scenario/json/value.hpp"
#include "sim/scenario/schema.hpp"
#include "sim/trace/schema.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

void print_keys_json() {
  json::Value keys = json::array();
  for (const KeyDescription& key : describe_keys()) {
    keys.items.push_back(json::object({{"key", json::string(key.path)},
                                       {"values", json::string(key.values)},
                                       {"default", json::string(key.initial)},
                                       {"help", json::string(key.help)},
                                       {"cmdline", json::string(key.boot)},
                                       {"kconfig", json::string(key.kconfig)}}));
  }
  print_line(json::compact(json::object({{"keys", keys}})));
}

void print_keys_text() {
  for (const KeyDescription& key : describe_keys()) {
    print_line(fmt::format("{}: {} ({}{})\n    {}", key.path, key.values,
                           key.initial == "required" ? "" : "default: ", key.initial, key.help));
    if (!key.kconfig.empty()) print_line("    --kconfig: " + key.kconfig);
    if (!key.boot.empty()) print_line("    --cmdline: " + key.boot);
  }
}

Exit show_keys(const Arguments& arguments) {
  if (arguments.has("schema")) {
    print(scenario_schema());
  } else if (arguments.has("trace-schema")) {
    print(trace::trace_schema());
  } else {
    arguments.has("json") ? print_keys_json() : print_keys_text();
  }
  return Exit::fine;
}

}  // namespace

Command keys_command() {
  return {
      .name = "keys",
      .summary = "list the keys of a scenario",
      .description =
          "Lists every key that a scenario or --set can give, with its values, its default and the "
          "kernel's own name for it.",
      .options = {{.name = "schema", .help = "print the JSON Schema of a scenario instead"},
                  {.name = "trace-schema",
                   .help = "print the JSON Schema of a line of a trace instead"},
                  json_option()},
      .examples = {"rcusim keys", "rcusim keys --schema > scenario.schema.json"},
      .run = show_keys,
  };
}

}  // namespace rcusim::cli
