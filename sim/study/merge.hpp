// Joins the shards of a sweep.
#pragma once

#include "sim/study/row_store.hpp"

namespace rcusim::study {

/// Puts the runs of the files, given in any order, into `rows` and returns the unsharded header.
/// Throws InputError, naming the shards and files, unless they are one sweep's shards, once each.
SweepHeader gather_shards(const std::vector<std::string>& paths, RowStore& rows);

}  // namespace rcusim::study
