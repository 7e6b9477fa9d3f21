// The report page of tools/report, which the build embeds.
#pragma once

#include <string_view>

namespace rcusim::cli {

/// A report is these two around its data, which is JSON inside a script element.
extern const std::string_view page_before_data;
extern const std::string_view page_after_data;

}  // namespace rcusim::cli
