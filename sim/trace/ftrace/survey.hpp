// What must be known of a whole recording before its first event can be written.
#pragma once

#include <string>
#include <unordered_map>

#include "sim/trace/ftrace/recording.hpp"

namespace rcusim::trace::ftrace {

struct Survey {
  Header header;
  RecordingNotes notes;
  /// The last name that each pid had. One name for each keeps a task the same across an exec.
  std::unordered_map<std::int32_t, std::string> comms;
  std::int64_t old_numbering_line = 0;  ///< Where it shows a kernel before 4.19, or 0.
  bool srcu_work = false;
};

Survey survey(const std::string& path);

/// Calls `f(seq)` for each of an event's grace-period sequence numbers.
template <class F>
void for_each_seq(Event& event, F&& f) {
  const Overloaded visit{[&](std::string_view name, GpSeq& seq) {
                           if (name.starts_with("gp_seq")) f(seq);
                         },
                         [&](std::string_view, SegmentSeqs& seqs) {
                           f(seqs.wait);
                           f(seqs.next_ready);
                         },
                         [](std::string_view, auto&) {}};
  std::visit([&](auto& e) { e.fields(e, visit); }, event);
}

/// The flavor that an event's first word names, or `main`.
Flavor flavor_named(std::string_view rcu_name);

}  // namespace rcusim::trace::ftrace
