#include "sim/report/chrome_trace.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rcusim::report {
namespace {

/// Microseconds, to the nanosecond.
std::string chrome_time(Nanos t) {
  const auto count = static_cast<std::uint64_t>(t.count);
  const std::uint64_t size = t.count < 0 ? -count : count;
  return fmt::format("{}{}.{:03}", t.count < 0 ? "-" : "", size / 1000, size % 1000);
}

/// `members` are those that the phase adds, each with its comma.
std::string chrome_event(char phase, Track track, std::string_view name, Nanos t,
                         std::string_view members, const trace::Json& args) {
  return fmt::format(R"(,{}{{"ph":"{}","pid":{},"tid":{},"name":{},"ts":{},{}"args":{}}})", '\n',
                     phase, track.pid, track.tid, io::json_string(name), chrome_time(t), members,
                     args.text);
}

std::string chrome_slice(Track track, std::string_view name, Nanos start, Nanos end,
                         const trace::Json& args) {
  const std::string duration = "\"dur\":" + chrome_time(std::max(end - start, Nanos{})) + ",";
  return chrome_event('X', track, name, start, duration, args);
}

}  // namespace

ChromeTrace::ChromeTrace(io::OutputFile& file) : file_(file) {
  // Every later event brings its own comma.
  file_.write(R"({"displayTimeUnit":"ns","traceEvents":[)");
  file_.write(
      chrome_event('M', {1, 1}, "process_sort_index", {}, "", {R"({"sort_index":0})"}).substr(1));
}

void ChromeTrace::name_process(std::int64_t pid, std::string_view name) {
  file_.write(
      chrome_event('M', {pid, pid}, "process_name", {}, "", trace::json_object({{"name", name}})));
}

void ChromeTrace::name_track(Track track, std::string_view name) {
  stacks_[track.tid].track = track;
  file_.write(
      chrome_event('M', track, "thread_name", {}, "", trace::json_object({{"name", name}})));
  file_.write(chrome_event('M', track, "thread_sort_index", {}, "",
                           trace::json_object({{"sort_index", track.tid}})));
}

void ChromeTrace::instant(Track track, std::string_view name, Nanos t, const trace::Json& args) {
  file_.write(chrome_event('i', track, name, t, R"("s":"t",)", args));
}

void ChromeTrace::counter(std::int64_t pid, std::string_view name, Nanos t,
                          const trace::Json& values) {
  file_.write(chrome_event('C', {pid, pid}, name, t, "", values));
}

void ChromeTrace::slice(Track track, std::string_view name, Nanos start, Nanos end,
                        const trace::Json& args) {
  // A kernel's clocks can disagree by a little, which must not make neighbours overlap.
  start = stack_at(track, start).now;
  file_.write(chrome_slice(track, name, start, stack_at(track, end).now, args));
}

void ChromeTrace::begin(Track track, std::string name, Nanos t) {
  end(track, name, t);
  Stack& stack = stack_at(track, t);
  stack.open.push_back({std::move(name), stack.now});
}

bool ChromeTrace::end(Track track, std::string_view name, Nanos t) {
  Stack& stack = stack_at(track, t);
  const auto ending = std::find_if(stack.open.begin(), stack.open.end(),
                                   [&](const Open& open) { return open.name == name; });
  if (ending == stack.open.end()) return false;
  std::vector<Open> going_on;
  for (auto inner = ending + 1; inner != stack.open.end(); ++inner) {
    going_on.push_back({inner->name, stack.now, true});
  }
  for (std::size_t count = going_on.size() + 1; count > 0; --count) pop(stack);
  stack.open.insert(stack.open.end(), going_on.begin(), going_on.end());
  return true;
}

void ChromeTrace::finish(Nanos t) {
  std::vector<Track> tracks;
  for (const auto& [tid, stack] : stacks_) tracks.push_back(stack.track);
  std::sort(tracks.begin(), tracks.end(), [](Track a, Track b) { return a.tid < b.tid; });
  for (const Track track : tracks) {
    for (Stack& stack = stack_at(track, t); !stack.open.empty();) pop(stack);
  }
  file_.write("\n]}\n");
}

ChromeTrace::Stack& ChromeTrace::stack_at(Track track, Nanos t) {
  Stack& stack = stacks_[track.tid];
  stack.track = track;
  stack.now = std::max(stack.now, t);
  return stack;
}

void ChromeTrace::pop(Stack& stack) {
  const Open top = std::move(stack.open.back());
  stack.open.pop_back();
  std::string events;
  if (!top.continued || stack.now > top.start) {
    events = chrome_slice(stack.track, top.name, top.start, stack.now,
                          {top.continued ? R"({"continued":true})" : "{}"});
  }
  events += top.inner;
  if (!stack.open.empty() && stack.open.back().start == top.start) {
    stack.open.back().inner += events;
  } else {
    file_.write(events);
  }
}

}  // namespace rcusim::report
