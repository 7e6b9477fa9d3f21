// A subcommand as data. Parsing, --help, the manual and shell completion all work from this.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace rcusim::cli {

class Arguments;

/// Commands return the first two. The others come from throwing InputError and IoError.
enum class Exit : std::uint8_t { fine = 0, finding = 1, bad_input = 2, failure = 3 };

struct Option {
  std::string_view name;   ///< Without the dashes.
  std::string_view value;  ///< Such as "N" or "FILE". Empty for a flag.
  std::string_view help;
  char letter = 0;  ///< The short form, if any.
  bool repeatable = false;
  bool required = false;
  std::vector<std::string_view> choices;  ///< If there are any, other values are refused.
};

struct Operand {
  std::string_view name;  ///< Such as "SCENARIO".
  std::string_view help;
  bool repeatable = false;  ///< One or more. Only the last operand may be.
};

struct Command {
  std::string_view name;
  std::string_view summary;      ///< One short line, without a full stop.
  std::string_view description;  ///< Paragraphs, each on one line; --help wraps them.
  std::vector<Operand> operands;
  std::vector<Option> options;             ///< --help is added to these.
  std::vector<std::string_view> examples;  ///< Whole command lines. At least one.
  Exit (*run)(const Arguments&) = nullptr;
};

/// Joins groups of options: `options_of({{{.name = "list"}, json_option()}, scenario_options()})`.
inline std::vector<Option> options_of(const std::vector<std::vector<Option>>& groups) {
  std::vector<Option> all;
  for (const std::vector<Option>& group : groups) all.insert(all.end(), group.begin(), group.end());
  return all;
}

}  // namespace rcusim::cli
