#include "sim/trace/diff.hpp"

#include <algorithm>
#include <list>
#include <map>

namespace rcusim::trace {
namespace {

bool lists_kind(const Header& header, const std::string& name) {
  if (const auto kind = kind_named(name)) return (header.filter.kinds >> *kind & 1) != 0;
  return std::count(header.unknown_kinds.begin(), header.unknown_kinds.end(), name) != 0;
}

/// One trace's events, offering all those that may come next: one, or one for each CPU that has
/// events at the current instant.
class DiffSide {
 public:
  using Queues = std::map<std::int64_t, std::list<NumberedLine>>;

  DiffSide(Reader& reader, const Header& other, bool any_order)
      : reader_(reader), other_(other), any_order_(any_order) {
    read_ahead();
  }

  /// Empty at the end of the trace.
  Queues& ready() {
    constexpr int most_held = 1 << 20;
    if (!queues_.empty()) return queues_;
    const std::int64_t instant = ahead_t_;
    for (int held = 0; !ended_ && ahead_t_ == instant && held < (any_order_ ? most_held : 1);
         ++held) {
      queues_[any_order_ ? ahead_cpu_ : 0].push_back(std::move(ahead_));
      read_ahead();
    }
    return queues_;
  }

  void pop(Queues::iterator queue) {
    queue->second.pop_front();
    if (queue->second.empty()) queues_.erase(queue);
  }

  NumberedLine earliest() const {
    const auto queue = std::min_element(queues_.begin(), queues_.end(), [](auto& a, auto& b) {
      return a.second.front().number < b.second.front().number;
    });
    return queue == queues_.end() ? NumberedLine{reader_.line_number()} : queue->second.front();
  }

 private:
  void read_ahead() try {
    while (const JsonMembers* line = reader_.next_members()) {
      const std::string kind = line->at("ev").string();
      if (!lists_kind(other_, kind) && (lists_kind(reader_.header(), kind) || !kind_named(kind))) {
        continue;
      }
      const Nanos t{line->at("t").integer()};
      if (t < other_.filter.from.value_or(t) || t > other_.filter.to.value_or(t)) continue;
      ahead_ = {reader_.line_number(), std::string(reader_.line())};
      ahead_t_ = t.count;
      ahead_cpu_ = line->at("cpu").integer();
      return;
    }
    ended_ = true;
  } catch (const Malformed& error) {
    reader_.fail(std::string("damaged: ") + error.what());
  }

  Reader& reader_;
  const Header& other_;
  bool any_order_;
  Queues queues_;
  NumberedLine ahead_;
  std::int64_t ahead_t_ = 0;
  std::int64_t ahead_cpu_ = 0;
  bool ended_ = false;
};

/// The lowest CPU that has an event ready on both sides.
std::optional<std::int64_t> shared_cpu(const DiffSide::Queues& a, const DiffSide::Queues& b) {
  const bool a_smaller = a.size() <= b.size();
  for (const auto& [cpu, queue] : a_smaller ? a : b) {
    if ((a_smaller ? b : a).contains(cpu)) return cpu;
  }
  return std::nullopt;
}

void require_overlap(const Reader& first, const Reader& second) {
  const Filter& a = first.header().filter;
  const Filter& b = second.header().filter;
  const bool apart = (a.to && b.from && *a.to < *b.from) || (b.to && a.from && *b.to < *a.from);
  if (!apart && (a.kinds == b.kinds || (a.kinds & b.kinds) != 0)) return;
  throw InputError(first.name() + " and " + second.name() + " have no " +
                   (apart ? "stretch of time" : "kind of event") + " in common to compare");
}

std::optional<Difference> first_differing_event(DiffSide& a, DiffSide& b, CompareRule rule,
                                                Context& context) {
  while (const auto cpu = shared_cpu(a.ready(), b.ready())) {
    const auto left = a.ready().find(*cpu);
    const auto right = b.ready().find(*cpu);
    const NumberedLine& expected = left->second.front();
    const NumberedLine& actual = right->second.front();
    auto fields = compare_events(expected.text, actual.text, rule);
    if (!fields.empty()) return Difference{context.lines(), expected, actual, std::move(fields)};
    context.add(expected.number, expected.text);
    a.pop(left);
    b.pop(right);
  }
  if (a.ready().empty() && b.ready().empty()) return std::nullopt;
  Difference difference{context.lines(), a.earliest(), b.earliest()};
  if (!a.ready().empty() && !b.ready().empty()) {
    difference.fields = compare_events(difference.expected.text, difference.actual.text, rule);
  }
  return difference;
}

}  // namespace

DiffResult diff_traces(Reader& first, Reader& second, DiffOptions options) {
  require_overlap(first, second);
  const CompareRule rule{.require_expected_fields = false, .ignore_times = options.ignore_times};
  DiffSide a(first, second.header(), options.ignore_order);
  DiffSide b(second, first.header(), options.ignore_order);
  Context context;
  DiffResult result{.difference = first_differing_event(a, b, rule, context)};
  result.events = context.count();
  const Filter& x = first.header().filter;
  const Filter& y = second.header().filter;
  result.filters_differ = x.kinds != y.kinds || x.from != y.from || x.to != y.to;

  // A summary is mostly times.
  if (result.difference || options.ignore_times) return result;
  auto fields = compare_summaries(first.summary(), second.summary(), rule);
  if (!fields.empty()) {
    result.difference = {{}, {first.line_number()}, {second.line_number()}, std::move(fields)};
  }
  return result;
}

}  // namespace rcusim::trace
