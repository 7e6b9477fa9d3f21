// Summarizes a sweep for the report page.
#pragma once

#include "sim/study/sweep_reader.hpp"

namespace rcusim::report {

/// Reads the whole sweep and returns JSON of bounded size; tools/report/types.d.ts describes it.
/// `paths` are figures of the summary to show ahead of the standard ones. Throws InputError for one
/// that no run has.
std::string sweep_data(study::SweepReader& reader, const std::vector<std::string>& paths);

}  // namespace rcusim::report
