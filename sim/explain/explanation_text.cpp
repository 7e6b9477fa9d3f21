#include <fmt/core.h>

#include <cctype>

#include "sim/explain/explanation.hpp"
#include "sim/io/text.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::explain {
namespace {

/// One sentence a line.
std::string indented_sentences(std::string_view text) {
  std::string lines;
  while (!text.empty()) {
    const std::size_t stop = std::min(text.find(". "), text.size() - 1);
    lines.append("  ").append(text.substr(0, stop + 1)).append("\n");
    text.remove_prefix(std::min(stop + 2, text.size()));
  }
  return lines;
}

std::string headline_text(const Explanation& e) {
  std::string text = io::printable(title(e)) + " ";
  text[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(text[0])));
  const std::string length = rounded_duration(e.duration());
  text += e.ended ? fmt::format("took {}{}", e.began ? "" : "at least ", length)
                  : fmt::format("had not ended after {}", length);
  text += fmt::format(", from t={}", format_duration(e.start));
  if (e.requested) {
    text += fmt::format(", {} after it was requested", rounded_duration(e.start - *e.requested));
  }
  return text + ".\n";
}

std::string phases_text(const Explanation& e) {
  std::string text;
  const auto whole = static_cast<double>(std::max<std::int64_t>(e.duration().count, 1));
  for (const Phase& phase : e.phases) {
    text += fmt::format("  {:8} {:>8} {:4.0f}%  {}\n", phase.name, rounded_duration(phase.duration),
                        100 * static_cast<double>(phase.duration.count) / whole, phase.meaning);
  }
  if (e.longest_sleep > Nanos{}) {
    text += fmt::format("  Scans: {}. The longest wait for one was {}.\n", with_commas(e.scans),
                        rounded_duration(e.longest_sleep));
  }
  if (e.stall_warnings > 0) text += fmt::format("  Stall warnings: {}.\n", e.stall_warnings);
  return text;
}

std::string holdout_text(std::string_view role, const Holdout& holdout, Nanos start) {
  return fmt::format("\n{}: {}\n{}", role, io::printable(who(holdout)),
                     indented_sentences(story(holdout, start)));
}

std::string path_text(const Explanation& e) {
  if (e.path.empty()) return "";
  std::string text = "\nPath of that report to the root:\n";
  for (const Hop& hop : e.path) {
    text += fmt::format(
        "  +{:8} level {}  {:15}  {}\n", rounded_duration(hop.t - e.start), hop.level,
        fmt::format("CPUs {}-{}", hop.grplo, hop.grphi),
        hop.mask != 0 ? fmt::format("cleared {:#x}", hop.mask) : "lost its last blocked reader");
  }
  return text;
}

}  // namespace

std::string title(const Explanation& explanation) {
  const Explanation& e = explanation;
  const char* speed = e.expedited ? "expedited " : "";
  if (e.flavor == Flavor::srcu) {
    return fmt::format("{}SRCU grace period {} of \"{}\"", speed, e.gp_seq, e.domain);
  }
  const std::string_view flavor = flavor_names[static_cast<std::size_t>(e.flavor)];
  return fmt::format("{}grace period {}{}{}", speed, e.gp_seq, flavor.empty() ? "" : " of ",
                     flavor);
}

std::string to_text(const Explanation& explanation) {
  const Explanation& e = explanation;
  std::string text = headline_text(e) + "\n" + phases_text(e);
  const bool srcu = e.flavor == Flavor::srcu;
  if (e.last) text += holdout_text(srcu ? "Held up by" : "Last to report", *e.last, e.start);
  text += path_text(e);
  for (const Holdout& holdout : e.waiting) {
    text += holdout_text(srcu ? "Still waiting for" : "No report from", holdout, e.start);
  }
  if (const std::int64_t more = e.waiting_count - std::ssize(e.waiting); more > 0) {
    text += fmt::format("\n{} {} more.\n", srcu ? "And" : "No report from", with_commas(more));
  }
  if (!e.notes.empty()) text += "\n";
  for (const std::string& note : e.notes) text += note + "\n";
  return text;
}

}  // namespace rcusim::explain
