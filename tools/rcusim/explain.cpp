// rcusim explain
#include "sim/explain/choice.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

explain::Choice chosen_grace_period(const Arguments& arguments, const trace::Header& header) {
  explain::Choice choice{.expedited = arguments.has("expedited"),
                         .domain = arguments.text("domain")};
  if (const auto gp = arguments.text("gp")) {
    choice.gp_seq = explain::parse_gp_seq(*gp, header.shape.word_bits);
  }
  for (std::size_t i = 0; i < flavor_names.size(); ++i) {
    if (arguments.text("flavor") == flavor_names[i]) choice.flavor = static_cast<Flavor>(i);
  }
  return choice;
}

Exit explain_grace_period(const Arguments& arguments) {
  trace::Reader reader(arguments.operand());
  const explain::Explanation explanation =
      explain::explain_trace(reader, chosen_grace_period(arguments, reader.header()));
  print(arguments.has("json") ? to_json(explanation) + "\n" : to_text(explanation));
  return Exit::fine;
}

}  // namespace

Command explain_command() {
  return {
      .name = "explain",
      .summary = "say what a grace period waited for",
      .description =
          "Says why a grace period took as long as it did: the time in each phase, the last CPU or "
          "task to report, what it was doing, and the path of its report to the root. For one that "
          "the trace does not show ending, it names those that have not reported. For SRCU it "
          "names the reader that held up the scans.",
      .operands = {{.name = "TRACE",
                    .help = "a trace from run or import, or - for standard input"}},
      .options = {{.name = "gp",
                   .value = "SEQ",
                   .help = "the gp_seq of its start event, such as -1199 (default: the longest)"},
                  {.name = "flavor",
                   .value = "NAME",
                   .help = "only grace periods of this flavor",
                   .choices = {"rcu_preempt", "rcu_sched", "rcu_bh", "srcu"}},
                  {.name = "domain", .value = "NAME", .help = "only those of this srcu_struct"},
                  {.name = "expedited",
                   .help = "an expedited one (the default if there are no others)"},
                  json_option()},
      .examples = {"rcusim explain out.jsonl", "rcusim explain out.jsonl --gp -1199 --json"},
      .run = explain_grace_period,
  };
}

}  // namespace rcusim::cli
