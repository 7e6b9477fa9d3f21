// What sweep, merge and advise share: progress, and showing a finished sweep.
#pragma once

#include "sim/study/batch.hpp"
#include "sim/study/sweep_table.hpp"
#include "tools/rcusim/cli/arguments.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {

/// --metric PATH
Option metric_option();
/// Those asked for, or the standard ones. Throws InputError for a path that no summary has.
std::vector<study::Metric> chosen_metrics(const Arguments& arguments);

/// The scenario and any .config, which no output may replace.
std::vector<std::string> scenario_files(const Arguments& arguments);

/// Takes -j, draws on `line` and stops at a deferred interrupt.
study::BatchOptions batch_options(const Arguments& arguments, ProgressLine& line);

/// Throws InputError if both --json and `-o -` claim standard output.
void refuse_shared_output(const Arguments& arguments);

/// The table, then the first finding of each point that has one. `run_words` are the arguments of
/// `rcusim run` for the unvaried scenario, if they are known.
Exit show_sweep(const Arguments& arguments, const study::SweepTable& table,
                const std::vector<std::string>& run_words = {});

}  // namespace rcusim::cli
