#include "sim/study/sweep_header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "sim/io/errors.hpp"
#include "sim/io/text.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/trace/json_view.hpp"

namespace rcusim::study {
namespace {

std::int64_t grid_size(const std::vector<Axis>& axes) {
  std::int64_t size = 1;
  for (const Axis& axis : axes) {
    size *= std::ssize(axis.values);
    if (size > max_sweep_points) {
      throw InputError(fmt::format("a sweep may have at most {} points; vary fewer values",
                                   with_commas(max_sweep_points)));
    }
  }
  return size;
}

trace::JsonMembers array_members(trace::JsonView array) {
  trace::JsonMembers members;
  members.parse_array(array.text);
  return members;
}

Axis parse_stored_axis(trace::JsonView json) {
  const trace::JsonMembers fields(json);
  Axis axis{.key = fields.at("key").string()};
  for (const trace::JsonMember& value : array_members(fields.at("values"))) {
    axis.values.push_back(compact_json(value.value.text));
  }
  if (axis.values.empty()) throw trace::Malformed(in_quotes(axis.key) + " has no values");
  return axis;
}

Shard parse_stored_shard(trace::JsonView json) {
  const trace::JsonMembers fields(json);
  const auto count = fields.at("count").integer(1, std::numeric_limits<std::int64_t>::max());
  return {.index = fields.at("index").integer(0, count - 1), .count = count};
}

}  // namespace

std::int64_t SweepHeader::points() const {
  return only.empty() ? grid_size(axes) : std::ssize(only);
}

std::int64_t SweepHeader::runs() const {
  if (seeds > max_sweep_runs / points()) {
    throw InputError(fmt::format("a sweep may have at most {} runs; use fewer seeds or values",
                                 with_commas(max_sweep_runs)));
  }
  return points() * seeds;
}

JsonFields SweepHeader::point(std::int64_t index) const {
  std::int64_t rest = only.empty() ? index : only[index];
  JsonFields fields(axes.size());
  for (std::size_t i = axes.size(); i-- > 0; rest /= std::ssize(axes[i].values)) {
    fields[i] = {axes[i].key, axes[i].values[rest % std::ssize(axes[i].values)]};
  }
  return fields;
}

std::uint64_t SweepHeader::seed_of_run(std::int64_t run) const {
  std::uint64_t first = first_seed;
  for (const auto& [key, value] : point_of_run(run)) {
    if (key == "seed" && value != "null") first = parse_seed(value);
  }
  return first + run % seeds;
}

std::string header_json(const SweepHeader& header) {
  std::vector<std::string> axes;
  axes.reserve(header.axes.size());
  for (const Axis& axis : header.axes) {
    axes.push_back(
        json_object({{"key", io::json_string(axis.key)}, {"values", json_array(axis.values)}}));
  }
  JsonFields fields{{"format", "\"rcusim-sweep\""},
                    {"version", std::to_string(sweep_format_version)},
                    {"model", std::to_string(header.model)},
                    {"vary", json_array(axes)},
                    {"first_seed", json_seed(header.first_seed)},
                    {"seeds", std::to_string(header.seeds)},
                    {"runs", std::to_string(header.runs())}};
  if (!header.only.empty()) {
    std::vector<std::string> only;
    only.reserve(header.only.size());
    for (const std::int64_t point : header.only) only.push_back(std::to_string(point));
    fields.emplace_back("only", json_array(only));
  }
  if (header.shard.count > 1) {
    fields.emplace_back("shard", fmt::format(R"({{"index":{},"count":{}}})", header.shard.index,
                                             header.shard.count));
  }
  fields.emplace_back("fingerprint", io::json_string(header.fingerprint));
  fields.emplace_back("scenario", header.scenario);
  return json_object(fields);
}

bool is_sweep_header(std::string_view line) {
  try {
    return trace::JsonMembers(trace::JsonView{line}).at("format").string() == "rcusim-sweep";
  } catch (const trace::Malformed&) {
    return false;
  }
}

SweepHeader parse_sweep_header(std::string_view line) {
  constexpr int largest = std::numeric_limits<int>::max();
  const trace::JsonMembers fields(trace::JsonView{line});
  const std::int64_t version = fields.at("version").integer(1, largest);
  if (version > sweep_format_version) {
    throw trace::Malformed(
        fmt::format("this is version {} of the sweep format; it needs a newer rcusim", version));
  }
  SweepHeader header{.model = static_cast<int>(fields.at("model").integer(0, largest)),
                     .scenario = compact_json(fields.at("scenario").text),
                     .first_seed = parse_seed(fields.at("first_seed").text),
                     .seeds = fields.at("seeds").integer(1, max_sweep_runs),
                     .fingerprint = fields.at("fingerprint").string()};
  for (const trace::JsonMember& axis : array_members(fields.at("vary"))) {
    header.axes.push_back(parse_stored_axis(axis.value));
  }
  const std::int64_t grid = grid_size(header.axes);
  if (const trace::JsonView* only = fields.find("only")) {
    for (const trace::JsonMember& point : array_members(*only)) {
      header.only.push_back(point.value.integer(0, grid - 1));
    }
  }
  if (const trace::JsonView* shard = fields.find("shard"))
    header.shard = parse_stored_shard(*shard);
  if (fields.at("runs").integer() != header.runs()) {
    throw trace::Malformed("\"runs\" is not the number of points times the seeds");
  }
  return header;
}

}  // namespace rcusim::study
