// The table of keys, for editors and for people.
#pragma once

#include <string>
#include <vector>

namespace rcusim {

/// The JSON Schema of a scenario file, indented.
std::string scenario_schema();

/// One key that holds a value, in words.
struct KeyDescription {
  std::string path;     ///< Such as `kernel.hz` or `tasks[].loop`.
  std::string values;   ///< Such as `2-64` or `CPU list`.
  std::string initial;  ///< The default, or `required`.
  std::string help;
  std::string boot;     ///< The boot parameter that sets it, if any.
  std::string kconfig;  ///< The same in a .config.
};

std::vector<KeyDescription> describe_keys();

}  // namespace rcusim
