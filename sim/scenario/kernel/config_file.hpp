// A kernel .config, read but not yet interpreted.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "sim/scenario/json/value.hpp"

namespace rcusim::reading {

struct ConfigOption {
  std::string value;  ///< "n" if it is not set. A string has lost its quotes.
  json::Place place;
};

struct ConfigFile {
  /// `name` stands for the file in messages. Throws InputError if the text is no .config.
  static ConfigFile read(std::string_view text, const std::string& name);

  /// Null if the file does not mention it. Names are without CONFIG_.
  const ConfigOption* find(std::string_view name) const;
  /// Null unless it is `y`.
  const ConfigOption* on(std::string_view name) const;
  /// Whether the kernel is known to be built without it.
  bool off(std::string_view name) const;

  json::Place place;
  /// A later line replaces an earlier one, as when fragments are joined.
  std::map<std::string, ConfigOption, std::less<>> options;
  /// The names with RCU in them.
  std::vector<std::string> rcu_options;
  /// From a heading such as `# Linux/arm64 6.12.0 Kernel Configuration`; empty without one.
  std::string architecture;
  std::string release;
  json::Place heading;
  /// Written by Kconfig, which leaves out only what cannot be on. A fragment leaves out anything.
  bool complete = false;
};

}  // namespace rcusim::reading
