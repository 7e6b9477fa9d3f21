// How `check` and `diff` show a difference.
#pragma once

#include <optional>
#include <string>

#include "sim/trace/compare.hpp"

namespace rcusim::cli {

/// A few indented lines: the context, the two events, and each field that differs. The sides are
/// called by these names.
std::string difference_text(const trace::Difference& difference, std::string_view expected_name,
                            std::string_view actual_name);

/// `null` if there is none.
std::string difference_json(const std::optional<trace::Difference>& difference);

}  // namespace rcusim::cli
