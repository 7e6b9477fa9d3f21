// A summary for people.
#pragma once

#include <string>

#include "sim/stats/summary.hpp"

namespace rcusim {

/// Lines of figures, then notes, stall warnings and violations. Sections with nothing in them are
/// left out.
std::string summary_text(const Summary& summary);

}  // namespace rcusim
