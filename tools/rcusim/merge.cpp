// rcusim merge: joins a sweep's shards.
#include "sim/study/merge.hpp"

#include "sim/study/sweep_writer.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/sweep_results.hpp"

namespace rcusim::cli {
namespace {

Exit merge_shards(const Arguments& arguments) {
  refuse_shared_output(arguments);
  const std::vector<study::Metric> metrics = chosen_metrics(arguments);
  const study::SweepOutput output(arguments.text("output").value_or(""), arguments.operands());
  study::RowStore rows;
  const study::SweepHeader header = study::gather_shards(arguments.operands(), rows);
  return show_sweep(arguments, output.write(header, rows, metrics));
}

}  // namespace

Command merge_command() {
  return {
      .name = "merge",
      .summary = "join the shards of a sweep, or turn a sweep into CSV",
      .description =
          "Joins shards, in any order, into the file that the sweep would have written without "
          "--shard, and shows its table. Missing, repeated, truncated and mismatched shards are "
          "refused. A whole sweep counts as its own only shard.",
      .operands = {{.name = "FILE", .help = "a shard from rcusim sweep", .repeatable = true}},
      .options = {output_option("write the sweep here, as JSON Lines or by the extension .csv"),
                  metric_option(), json_option()},
      .examples = {"rcusim merge shard-0.jsonl shard-1.jsonl -o leaves.jsonl",
                   "rcusim merge leaves.jsonl -o leaves.csv"},
      .run = merge_shards,
  };
}

}  // namespace rcusim::cli
