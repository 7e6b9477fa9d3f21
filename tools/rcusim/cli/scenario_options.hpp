// What every command that takes a scenario also takes.
#pragma once

#include "sim/scenario/load.hpp"
#include "tools/rcusim/cli/arguments.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {

inline Operand scenario_operand() {
  return {.name = "SCENARIO", .help = "a scenario file, or - for standard input"};
}

inline std::vector<Option> scenario_options() {
  return {
      {.name = "seed", .value = "N", .help = "use this seed instead of the scenario's"},
      {.name = "set",
       .value = "KEY=VALUE",
       .help = "override a key, such as kernel.fanout_leaf=32; rcusim keys lists them",
       .repeatable = true},
      {.name = "kconfig",
       .value = "FILE",
       .help = "take RCU's options from a kernel .config, gzipped or not"},
      {.name = "cmdline",
       .value = "TEXT",
       .help =
           "take RCU's parameters from a kernel boot line, or from a file such as /proc/cmdline"},
  };
}

/// The file that --cmdline names, if it is not the boot line itself.
std::optional<std::string> boot_line_file(const Arguments& arguments);

/// The files that --kconfig and --cmdline name, which no output may replace.
std::vector<std::string> kernel_files(const Arguments& arguments);

inline Overrides scenario_overrides(const Arguments& arguments) {
  Overrides overrides{.kconfig = arguments.text("kconfig"),
                      .cmdline = arguments.text("cmdline"),
                      .seed = arguments.unsigned_integer("seed"),
                      .cmdline_file = boot_line_file(arguments)};
  for (const std::string& text : arguments.texts("set")) {
    overrides.settings.push_back(parse_setting(text));
  }
  return overrides;
}

/// Reads the first operand under those options, and prints any warnings.
inline ScenarioSource scenario_source(const Arguments& arguments) {
  ScenarioSource source =
      ScenarioSource::from_file(arguments.operand(), scenario_overrides(arguments));
  for (const std::string& warning : source.warnings()) warn(warning);
  return source;
}

/// The operand and those options as typed, for a command that repeats a run.
inline std::vector<std::string> scenario_words(const Arguments& arguments) {
  std::vector<std::string> words{arguments.operand()};
  if (words[0].size() > 1 && words[0][0] == '-') words[0].insert(0, "./");
  for (const Option& option : scenario_options()) {
    for (const std::string& value : arguments.texts(option.name)) {
      words.insert(words.end(), {std::string("--").append(option.name), value});
    }
  }
  return words;
}

}  // namespace rcusim::cli
