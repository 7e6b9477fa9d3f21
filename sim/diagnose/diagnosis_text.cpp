#include <fmt/format.h>

#include <algorithm>

#include "sim/diagnose/advice.hpp"
#include "sim/diagnose/diagnosis.hpp"
#include "sim/diagnose/explanation.hpp"
#include "sim/io/text.hpp"
#include "sim/scenario/save.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::diagnose {
namespace {

constexpr std::size_t screen_width = 100;

/// Later lines begin with `hanging`.
std::string filled(std::string_view lead, std::string_view text, std::string_view hanging) {
  std::string lines(lead);
  for (std::size_t room = screen_width - lead.size(); text.size() > room;
       room = screen_width - hanging.size()) {
    const std::size_t gap = std::min(text.rfind(' ', room), text.find(' ', room));
    if (gap == std::string_view::npos) break;
    lines += fmt::format("{}\n{}", text.substr(0, gap), hanging);
    text.remove_prefix(gap + 1);
  }
  return lines.append(text) + '\n';
}

std::string labelled(std::string_view label, std::string_view text) {
  const std::string lead = fmt::format("  {:<10} ", label);
  return filled(lead, text, std::string(lead.size(), ' '));
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(static_cast<std::int64_t>(count)), noun,
                     count == 1 ? "" : "s");
}

std::string setting_text(const Diagnosis& diagnosis) {
  const Log& log = *diagnosis.log;
  std::string text =
      log.boot.release ? "Linux " + io::printable(*log.boot.release) : "version not given";
  if (const auto hz = diagnosis.clock.hz())
    text += fmt::format("; HZ={}, {}", *hz, diagnosis.clock.basis);
  if (const auto timeout = diagnosis.known_timeout())
    text += fmt::format("; timeout {} s", *timeout);
  return text;
}

std::string episodes_text(const Diagnosis& diagnosis) {
  std::string text =
      fmt::format("{} in {}; this is line {}", counted(diagnosis.log->warnings.size(), "warning"),
                  counted(diagnosis.episodes.size(), "episode"), diagnosis.judged->line);
  if (diagnosis.clock.hz() && diagnosis.timing.earlier_warnings > 0)
    text += ", a repeat by its age";
  const Episode& first = diagnosis.episodes.front();
  const auto oldest = (*std::ranges::max_element(first, {}, &Warning::age))->age();
  if (oldest > diagnosis.judged->age())
    text += fmt::format(". The stall went on to {} jiffies", *oldest);
  if (diagnosis.episodes.size() > 1)
    text +=
        fmt::format(". The next episode begins at line {}", diagnosis.episodes[1].front()->line);
  return text;
}

std::string cause_text(const RankedCause& cause, std::string_view standing, bool in_full) {
  std::string text = filled(
      "", fmt::format("{}: {} ({})", standing, name_of(cause.cause), meaning_of(cause.cause)),
      "  ");
  text += labelled("Evidence", fmt::format("{}", fmt::join(cause.evidence, " ")));
  for (std::size_t i = 0; i < (in_full ? cause.next_steps.size() : 1); ++i) {
    text += labelled(i == 0 ? "Next" : "", cause.next_steps[i]);
  }
  if (cause.tied_with_first) text += labelled("Which", cause.how_to_decide);
  return text;
}

std::string agreement_text(const Trial& trial) {
  std::vector<std::string_view> same;
  std::vector<std::string> different;
  for (const FieldComparison& field : trial.fields) {
    if (field.same) {
      same.push_back(field.field);
    } else {
      different.push_back(fmt::format("{} {} (log {})", field.field, io::excerpt(field.simulated),
                                      io::excerpt(field.logged)));
    }
  }
  std::string text = fmt::format("the same {}", fmt::join(same, ", "));
  if (!different.empty()) text += fmt::format("; but {}", fmt::join(different, ", "));
  return text + '.';
}

}  // namespace

std::string to_text(const Diagnosis& diagnosis) {
  if (diagnosis.judged == nullptr) return "The log has no RCU stall warning.\n";
  std::string text =
      filled("", headline_of(*diagnosis.judged, diagnosis.symptoms, diagnosis.clock.hz()), "");
  text += labelled("Kernel", setting_text(diagnosis));
  text += labelled("Log", episodes_text(diagnosis));
  for (const Finding& finding :
       findings_of(*diagnosis.judged, diagnosis.symptoms, diagnosis.clock.assumed_hz())) {
    text += labelled(finding.topic, finding.text);
  }
  text += '\n';
  for (const RankedCause& cause : diagnosis.causes) {
    const bool first = &cause == &diagnosis.causes.front();
    text += cause_text(cause,
                       first                   ? "Likeliest cause"
                       : cause.tied_with_first ? "About as likely"
                                               : "Less likely",
                       first || cause.tied_with_first);
  }
  if (const auto& trial = diagnosis.reproduction; trial && trial->printed) {
    text +=
        '\n' + filled("",
                      fmt::format("Reproduced on Linux {} with {}",
                                  trial->staged.scenario.kernel.version, agreement_text(*trial)),
                      "  ");
  }
  for (const std::string& note : diagnosis.notes)
    text += filled("Note: ", io::printable(note), "  ");
  return text;
}

std::string to_scenario_file(const Diagnosis& diagnosis) {
  const Trial& trial = diagnosis.reproduction.value();
  const auto comment = [](std::string_view text) {
    return filled("// ", io::printable(text), "// ");
  };
  Scenario scenario = trial.staged.scenario;
  scenario.description =
      fmt::format("A stall reproduced from a log: {}", name_of(trial.theory.cause));
  std::string text = comment(fmt::format("The theory: {}.", meaning_of(trial.theory.cause)));
  for (const std::string& sentence : trial.staged.comments) text += comment(sentence);
  if (trial.printed)
    text += "//\n" + comment("Beside the log's, its warning has " + agreement_text(trial));
  for (const std::string& note : diagnosis.notes) text += comment(note);
  return text + short_json(scenario);
}

}  // namespace rcusim::diagnose
