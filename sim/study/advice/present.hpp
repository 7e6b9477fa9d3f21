// Advice for people, for programs and for plots.
#pragma once

#include "sim/study/advice/advice.hpp"
#include "sim/study/row_store.hpp"

namespace rcusim::study {

/// The verdict in three lines, the boot line to paste, and what a rebuild would add.
std::string advice_text(const Advice& advice);

/// The ranking of trees, and how it stands up to other costs.
std::string advice_details(const Advice& advice);

/// On one line, without a newline.
std::string advice_json(const Advice& advice);

/// What else bears on the goal, and what to beware of. Whole sentences.
std::vector<std::string> advice_notes(const Advice& advice);

/// Puts the runs behind the ranking into `rows`, as the sweep whose header it returns.
SweepHeader advice_as_sweep(const Advice& advice, RowStore& rows);

}  // namespace rcusim::study
