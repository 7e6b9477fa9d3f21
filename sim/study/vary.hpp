// The values that a sweep gives one key.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rcusim::study {

struct Variation {
  std::string key;
  std::vector<std::string> values;  ///< Each as `--set` would take it.
};

/// Reads `KEY=V1,V2` or `KEY=["V1", "V2"]`. Commas within JSON values do not separate.
/// Throws InputError.
Variation parse_variation(std::string_view text);

}  // namespace rcusim::study
