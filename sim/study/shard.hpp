// One of several equal parts of a numbered list of jobs.
#pragma once

#include <cstdint>
#include <string>

namespace rcusim::study {

/// Jobs are dealt out in turn, so that a stretch of slow ones is spread over all the shards.
struct Shard {
  std::int64_t index = 0;  ///< From 0.
  std::int64_t count = 1;

  /// How many of `jobs` fall to this shard.
  std::int64_t share_of(std::int64_t jobs) const {
    return jobs / count + (index < jobs % count ? 1 : 0);
  }
  /// The number, in the whole list, of this shard's `nth` job.
  std::int64_t job(std::int64_t nth) const { return index + nth * count; }

  std::string name() const { return std::to_string(index) + "/" + std::to_string(count); }
};

}  // namespace rcusim::study
