// What the user typed after a subcommand's name.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <utility>

#include "tools/rcusim/cli/command.hpp"

namespace rcusim::cli {

/// Options are asked for by their long name, without dashes. Bad usage throws InputError.
class Arguments {
 public:
  /// Unless --help is among the words, checks them against the command's operands and options.
  Arguments(const Command& command, const std::vector<std::string>& words);

  const std::vector<std::string>& operands() const { return operands_; }
  const std::string& operand(std::size_t index = 0) const { return operands_.at(index); }

  bool has(std::string_view option) const { return text(option).has_value(); }
  std::optional<std::string> text(std::string_view option) const;
  /// Every value of a repeatable option, in order.
  std::vector<std::string> texts(std::string_view option) const;

  /// A whole decimal number within the bounds, with nothing after it.
  std::optional<std::int64_t> integer(
      std::string_view option, std::int64_t min = std::numeric_limits<std::int64_t>::min(),
      std::int64_t max = std::numeric_limits<std::int64_t>::max()) const;
  /// The same over all 64 unsigned bits, for seeds.
  std::optional<std::uint64_t> unsigned_integer(std::string_view option) const;

 private:
  void check_against(const Command& command) const;

  std::vector<std::string> operands_;
  std::vector<std::pair<std::string, std::string>> options_;
};

}  // namespace rcusim::cli
