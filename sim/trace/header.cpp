#include "sim/trace/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "core/model_revision.hpp"
#include "sim/io/errors.hpp"
#include "sim/trace/format.hpp"
#include "sim/trace/json_builder.hpp"
#include "sim/trace/json_view.hpp"
#include "sim/trace/run_kernel.hpp"

namespace rcusim::trace {
namespace {

Json kinds_json(KindSet kinds) {
  std::vector<std::string_view> names;
  for (std::size_t kind = 0; kind < kind_count; ++kind) {
    if ((kinds >> kind & 1) != 0) names.push_back(kind_names[kind]);
  }
  return json_array(names);
}

void add_shape_fields(const Shape& shape, std::vector<JsonField>& fields) {
  fields.emplace_back("machine", json_object({{"cpus", shape.cpus},
                                              {"possible_cpus", shape.possible_cpus},
                                              {"word_bits", shape.word_bits}}));
  const auto geometry = shape.geometry();
  if (!geometry || !shape.fanouts) return;
  fields.emplace_back("tree", json_object({{"levels", geometry->levels()},
                                           {"nodes", geometry->nodes()},
                                           {"fanout", shape.fanouts->fanout},
                                           {"fanout_leaf", shape.fanouts->fanout_leaf},
                                           {"fanout_exact", shape.fanouts->exact}}));
}

void add_recording_fields(const Header& header, std::vector<JsonField>& fields) {
  const auto pair_json = [](const auto& pair) {
    const auto& [first, second] = pair;
    return json_array(std::array{first, second});
  };
  fields.emplace_back("origin", "kernel");
  fields.emplace_back("rcu_name", flavor_names[static_cast<std::size_t>(header.rcu_name)]);
  fields.emplace_back("flavors", header.separate_flavors ? "separate" : "consolidated");
  add_shape_fields(header.shape, fields);
  fields.emplace_back("complete_from", header.complete_from);
  if (!header.lost.empty()) fields.emplace_back("lost", json_array(header.lost, pair_json));
  if (!header.source_lines.empty()) {
    fields.emplace_back("source_lines", json_array(header.source_lines, pair_json));
  }
  if (!header.formats.empty()) fields.emplace_back("formats", json_array(header.formats));
}

template <class Item>
std::vector<Item> parse_pairs(const JsonMembers& line, std::string_view key) {
  constexpr std::int64_t most = std::int64_t{1} << 62;
  JsonMembers list;
  if (const JsonView* value = line.find(key)) list.parse_array(value->text);
  std::vector<Item> items;
  for (const JsonMember& element : list) {
    JsonMembers pair;
    pair.parse_array(element.value.text);
    if (pair.size() != 2) throw Malformed(fmt::format("\"{}\" must hold pairs", key));
    const std::int64_t first = pair[0].value.integer(0, most);
    const std::int64_t second = pair[1].value.integer(0, most);
    if constexpr (std::is_same_v<Item, Interval>) {
      items.push_back({Nanos{first}, Nanos{second}});
    } else {
      items.push_back({first, second});
    }
  }
  return items;
}

std::string string_or(const JsonMembers& object, std::string_view key, const char* fallback) {
  const JsonView* value = object.find(key);
  return value == nullptr || value->is_null() ? fallback : value->string();
}

std::int64_t integer_or(const JsonMembers& object, std::string_view key, std::int64_t min,
                        std::int64_t max, std::int64_t fallback) {
  const JsonView* value = object.find(key);
  try {
    return value == nullptr || value->is_null() ? fallback : value->integer(min, max);
  } catch (const Malformed& error) {
    throw Malformed(fmt::format("\"{}\": {}", key, error.what()));
  }
}

Shape parse_machine(const JsonMembers& machine) {
  constexpr std::int64_t most = tree::Geometry::max_cpus;
  const std::int64_t cpus = integer_or(machine, "cpus", 1, most, 1);
  return {
      .cpus = static_cast<CpuId>(cpus),
      .possible_cpus = static_cast<CpuId>(integer_or(machine, "possible_cpus", cpus, most, cpus)),
      .word_bits = integer_or(machine, "word_bits", 32, 64, 64)};
}

Fanouts parse_fanouts(const JsonMembers& object, const Shape& shape) {
  const JsonView* exact = object.find("fanout_exact");
  const Fanouts fanouts{.fanout = integer_or(object, "fanout", 2, 64, shape.word_bits),
                        .fanout_leaf = integer_or(object, "fanout_leaf", 2, 64, 16),
                        .exact = exact != nullptr && exact->boolean()};
  if (shape.possible_cpus > tree::Geometry::capacity(fanouts.fanout, fanouts.fanout_leaf)) {
    throw Malformed("the fanouts cannot hold that many CPUs");
  }
  return fanouts;
}

void parse_run(const JsonMembers& line, Header& header) {
  header.model = static_cast<int>(integer_or(line, "model", 0, std::numeric_limits<int>::max(), 0));
  header.scenario = line.at("scenario").text;
  const JsonMembers scenario(line.at("scenario"));
  header.shape = parse_machine(JsonMembers(scenario.at("machine")));
  JsonMembers kernel;
  if (const JsonView* value = scenario.find("kernel")) kernel.parse_object(value->text);
  const bool tree = string_or(kernel, "rcu", "tree") == "tree";
  if (tree) header.shape.fanouts = parse_fanouts(kernel, header.shape);
  if (!tree || !has_preemptible_readers(kernel_of_run(header.scenario)))
    header.rcu_name = Flavor::sched;
  header.separate_flavors = string_or(kernel, "flavors", "") == "separate";
}

void parse_recording(const JsonMembers& line, Header& header) {
  header.origin = Origin::kernel;
  header.shape = parse_machine(JsonMembers(line.at("machine")));
  if (const JsonView* tree = line.find("tree")) {
    header.shape.fanouts = parse_fanouts(JsonMembers(*tree), header.shape);
  }
  if (const JsonView* from = line.find("complete_from")) header.complete_from = {from->integer()};
  if (string_or(line, "rcu_name", "") == "rcu_sched") header.rcu_name = Flavor::sched;
  header.separate_flavors = string_or(line, "flavors", "") == "separate";
  header.lost = parse_pairs<Interval>(line, "lost");
  header.source_lines = parse_pairs<SourceLine>(line, "source_lines");
  JsonMembers formats;
  if (const JsonView* list = line.find("formats")) formats.parse_array(list->text);
  for (const JsonMember& name : formats) header.formats.push_back(name.value.string());
}

void parse_filter(const JsonMembers& line, Header& header) {
  Filter& filter = header.filter;
  filter.kinds = 0;
  JsonMembers names;
  names.parse_array(line.at("events").text);
  for (const JsonMember& name : names) {
    if (const auto kind = kind_named(name.value.string())) {
      filter.kinds |= KindSet{1} << *kind;
    } else {
      header.unknown_kinds.push_back(name.value.string());
    }
  }
  if (const JsonView* from = line.find("from")) filter.from = Nanos{from->integer()};
  if (const JsonView* to = line.find("to")) filter.to = Nanos{to->integer()};
}

JsonMembers header_members(std::string_view text) {
  JsonMembers line;
  try {
    line.parse_object(text);
  } catch (const Malformed&) {
    if (text.find(format_name) != std::string_view::npos) throw;
  }
  const JsonView* format = line.find("format");
  if (format != nullptr && format->is_string() && format->string() == format_name) return line;

  std::string_view hint;
  if (text == "{") hint = "; a trace has one JSON object a line, as `jq -c` writes";
  if (text.starts_with("# tracer") || text.starts_with("cpus=") ||
      text.find(": rcu_") != std::string_view::npos) {
    hint = "; a kernel's recording must go through `rcusim import` first";
  }
  throw InputError(fmt::format(R"(not an rcusim trace: the first line lacks "format": "{}"{})",
                               format_name, hint));
}

}  // namespace

std::optional<std::int64_t> Header::source_line(std::int64_t line) const {
  const auto start = std::find_if(source_lines.rbegin(), source_lines.rend(),
                                  [&](const SourceLine& entry) { return entry.trace <= line; });
  if (start == source_lines.rend() || start->source == 0) return std::nullopt;
  return start->source + (line - start->trace);
}

bool Header::has_hole_in(Interval span) const {
  const auto hole = std::partition_point(
      lost.begin(), lost.end(), [&](const Interval& each) { return each.to <= span.from; });
  return span.from < complete_from || (hole != lost.end() && hole->from < span.to);
}

std::string kernel_time(Nanos t) {
  const std::int64_t us = t.count / 1000 + (t.count % 1000 >= 500 ? 1 : 0);
  return fmt::format("{}.{:06}", us / 1'000'000, us % 1'000'000);
}

Header run_header(std::string scenario_json, const Filter& filter) {
  return {.model = model_revision, .scenario = std::move(scenario_json), .filter = filter};
}

std::string format_header(const Header& header) {
  std::vector<JsonField> fields{{"format", format_name}, {"version", format_version}};
  if (header.origin == Origin::kernel) {
    add_recording_fields(header, fields);
  } else {
    fields.emplace_back("model", header.model);
    fields.emplace_back("scenario", Json{on_one_line(header.scenario)});
  }
  fields.emplace_back("events", kinds_json(header.filter.kinds));
  if (header.filter.from) fields.emplace_back("from", header.filter.from);
  if (header.filter.to) fields.emplace_back("to", header.filter.to);
  return json_object(fields).text + '\n';
}

Header parse_header(std::string_view line) try {
  const JsonMembers members = header_members(line);
  const std::int64_t version =
      members.at("version").integer(1, std::numeric_limits<std::int64_t>::max());
  if (version > format_version) {
    throw InputError(
        fmt::format("this trace is of a newer version, {}, and this rcusim reads only "
                    "version {}; use a newer rcusim",
                    version, format_version));
  }
  Header header;
  parse_filter(members, header);
  if (string_or(members, "origin", "") == "kernel") {
    parse_recording(members, header);
  } else {
    parse_run(members, header);
  }
  return header;
} catch (const Malformed& error) {
  throw InputError(std::string("damaged header: ") + error.what());
}

}  // namespace rcusim::trace
