// Writes Chrome trace JSON, within what Perfetto reads correctly.
#pragma once

#include <unordered_map>

#include "sim/io/output.hpp"
#include "sim/trace/json_builder.hpp"

namespace rcusim::report {

/// Perfetto shows thread 0 as its process and knows threads by `tid` alone, so a `tid` is never 0
/// and never used twice.
struct Track {
  std::int64_t pid;
  std::int64_t tid;
};

/// Every slice is one `X` event, since a `B` and an `E` at one instant would never close.
class ChromeTrace {
 public:
  explicit ChromeTrace(io::OutputFile& file);

  void name_process(std::int64_t pid, std::string_view name);
  bool is_named(Track track) const { return stacks_.contains(track.tid); }
  void name_track(Track track, std::string_view name);

  void instant(Track track, std::string_view name, Nanos t, const trace::Json& args);
  /// Counters belong to a process and not to a thread, so `name` must say whose it is.
  void counter(std::int64_t pid, std::string_view name, Nanos t, const trace::Json& values);
  /// For a track whose slices follow one another.
  void slice(Track track, std::string_view name, Nanos start, Nanos end, const trace::Json& args);

  /// For slices that may overlap in any way. Perfetto drops one that is only partly inside
  /// another, so such a slice is cut in two where the other ends.
  void begin(Track track, std::string name, Nanos t);
  /// False if no slice of that name is open.
  bool end(Track track, std::string_view name, Nanos t);

  /// Ends the slices that are still open, and the document.
  void finish(Nanos t);

 private:
  struct Open {
    std::string name;
    Nanos start;
    bool continued = false;
    /// Finished slices inside this one that start with it. They must follow it in the file.
    std::string inner;
  };
  struct Stack {
    Track track{};
    Nanos now;
    std::vector<Open> open;
  };

  Stack& stack_at(Track track, Nanos t);
  void pop(Stack& stack);

  io::OutputFile& file_;
  std::unordered_map<std::int64_t, Stack> stacks_;
};

}  // namespace rcusim::report
