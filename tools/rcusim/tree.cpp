// rcusim tree: the rcu_node tree that a kernel would build.
#include <fmt/core.h>

#include "core/kernel_config.hpp"
#include "core/tree/geometry.hpp"
#include "sim/io/errors.hpp"
#include "sim/scenario/wording.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

tree::Geometry requested_geometry(const Arguments& arguments) {
  const std::int64_t word_bits = arguments.integer("word-bits").value_or(64);
  const std::int64_t cpus = arguments.integer("cpus", 1, tree::Geometry::max_cpus).value_or(1);
  const std::int64_t fanout = arguments.integer("fanout", 2, word_bits).value_or(word_bits);
  const std::int64_t leaf =
      arguments.integer("fanout-leaf", 2, word_bits).value_or(KernelConfig().fanout_leaf);
  const std::int64_t capacity = tree::Geometry::capacity(fanout, leaf);
  if (cpus > capacity) {
    throw InputError(fmt::format(
        "{} CPUs are too many: four levels with a fanout of {} and leaves of {} hold at most {}; "
        "raise --fanout or --fanout-leaf",
        cpus, fanout, leaf, capacity));
  }
  return {cpus, fanout, leaf, arguments.has("exact")};
}

void print_tree_json(const tree::Geometry& geometry) {
  print(fmt::format(R"({{"levels":{},"nodes":[)", geometry.levels()));
  for (std::size_t index = 0; index < geometry.nodes(); ++index) {
    const tree::NodeShape node = geometry.node(index);
    print(fmt::format(R"({}{{"level":{},"grplo":{},"grphi":{},"grpnum":{}}})",
                      index == 0 ? "" : ",", node.level, node.grplo, node.grphi, node.grpnum));
  }
  print_line("]}");
}

std::string counted_noun(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// The CPUs under each node of a level; of many nodes, only the first few and the last.
std::string level_cpu_ranges(const tree::Geometry& geometry, int level) {
  constexpr std::size_t most_shown = 16;
  const std::size_t count = geometry.nodes_at(level);
  std::string text;
  for (std::size_t i = 0; i < count; ++i) {
    if (count > most_shown && i == 3) {
      text += " ...";
      i = count - 1;
    }
    const tree::NodeShape node = geometry.node(geometry.first_node(level) + i);
    text += fmt::format(" {}-{}", node.grplo, node.grphi);
  }
  return text;
}

void print_tree_text(const tree::Geometry& geometry) {
  print_line(fmt::format("{}: {}, {}", counted_noun(geometry.cpus(), "CPU"),
                         counted_noun(geometry.levels(), "level"),
                         counted_noun(geometry.nodes(), "node")));
  print_line("level    nodes  children  CPUs under each node");
  for (int level = 0; level < geometry.levels(); ++level) {
    const bool leaves = level + 1 == geometry.levels();
    const std::size_t below = leaves ? geometry.cpus() : geometry.nodes_at(level + 1);
    print_line(fmt::format("{:5}  {:7}  {:8} {}", level, geometry.nodes_at(level),
                           std::min<std::size_t>(geometry.spread(level), below),
                           level_cpu_ranges(geometry, level)));
  }
}

Exit show_tree(const Arguments& arguments) {
  const tree::Geometry geometry = requested_geometry(arguments);
  arguments.has("json") ? print_tree_json(geometry) : print_tree_text(geometry);
  return Exit::fine;
}

}  // namespace

Command tree_command() {
  return {
      .name = "tree",
      .summary = "show the rcu_node tree for a number of CPUs",
      .description =
          "Shows the rcu_node tree that Linux builds at boot, one level a line. With --json it "
          "lists every node, breadth first.",
      .options =
          {{.name = "cpus", .value = "N", .help = "possible CPUs (nr_cpu_ids)", .required = true},
           {.name = "fanout",
            .value = "F",
            .help = "most children of an inner node (default: the word size)"},
           {.name = "fanout-leaf", .value = "L", .help = "most CPUs of a leaf (default: 16)"},
           {.name = "exact", .help = "fill each node in turn instead of balancing them"},
           {.name = "word-bits",
            .value = "BITS",
            .help = "the width of a mask, 64 by default",
            .choices = {"32", "64"}},
           json_option()},
      .examples = {"rcusim tree --cpus 4096", "rcusim tree --cpus 100 --fanout-leaf 16 --exact"},
      .run = show_tree,
  };
}

}  // namespace rcusim::cli
