#include "sim/report/run_facts.hpp"

#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/trace/json_member.hpp"

namespace rcusim::report {
namespace {

/// The value at a path of keys; null where there is none, or where it is too large for the page.
trace::Json member_at(std::string_view json, std::initializer_list<std::string_view> path) {
  constexpr std::size_t max_bytes = 100'000;
  const trace::JsonView value = trace::json_member(json, path);
  return {std::string(value.text.size() <= max_bytes ? value.text : "null")};
}

/// For each level, how many CPUs lie under a full node.
trace::Json level_spans(const trace::Shape& shape) {
  std::vector<CpuId> spans;
  if (const auto geometry = shape.geometry()) {
    for (int level = 0; level < geometry->levels(); ++level) {
      spans.push_back(geometry->node(geometry->first_node(level)).grphi + 1);
    }
  }
  return trace::json_array(spans);
}

}  // namespace

trace::Json run_facts(const trace::Reader& reader) {
  const trace::Header& header = reader.header();
  return trace::json_object({
      {"file", reader.name()},
      {"from_kernel", header.origin == trace::Origin::kernel},
      {"description", member_at(header.scenario, {"description"})},
      {"rcu", member_at(header.scenario, {"kernel", "rcu"})},
      {"version", member_at(header.scenario, {"kernel", "version"})},
      {"hz", member_at(header.scenario, {"kernel", "hz"})},
      {"preempt", member_at(header.scenario, {"kernel", "preempt"})},
      {"cpus", header.shape.cpus},
      {"possible_cpus", header.shape.possible_cpus},
      {"spans", level_spans(header.shape)},
      {"locks", member_at(reader.summary(), {"locks"})},
      {"violations", member_at(reader.summary(), {"violations"})},
  });
}

std::vector<std::string> filter_omissions(const trace::Header& header) {
  std::vector<std::string> sentences;
  const trace::Filter& filter = header.filter;
  if (header.origin == trace::Origin::kernel) {
    sentences.emplace_back(
        "A kernel does not trace its locks, most waits, or readers that are not preempted.");
  } else if (!filter.has_all(default_kinds)) {
    std::vector<std::string_view> absent;
    for (std::size_t kind = 0; kind < kind_count; ++kind) {
      if (((default_kinds & ~filter.kinds) >> kind & 1) != 0) absent.push_back(kind_names[kind]);
    }
    sentences.push_back("The trace was recorded without events of kind " + one_of(absent) + ".");
  }
  if (filter.from)
    sentences.push_back("The trace leaves out all before " + rounded_duration(*filter.from) + ".");
  if (filter.to)
    sentences.push_back("The trace leaves out all after " + rounded_duration(*filter.to) + ".");
  if (header.complete_from > Nanos{}) {
    sentences.push_back("Before " + rounded_duration(header.complete_from) +
                        ", some CPUs' events were overwritten or lost.");
  }
  if (!header.lost.empty()) {
    sentences.push_back("Events are missing from the record in " +
                        with_commas(std::ssize(header.lost)) +
                        (header.lost.size() == 1 ? " place." : " places."));
  }
  return sentences;
}

}  // namespace rcusim::report
