#include "sim/trace/ftrace/remarks.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <string>

#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {
namespace {

/// The words after `marker`, if the text has it.
std::optional<Words> words_after(std::string_view text, std::string_view marker) {
  const std::size_t at = text.find(marker);
  if (at == std::string_view::npos) return std::nullopt;
  return Words(text.substr(at + marker.size()));
}

/// `CPU:3 [LOST 12 EVENTS]` from the kernel, `CPU:3 [12 EVENTS DROPPED]` from trace-cmd.
std::optional<CpuId> cpu_that_lost_events(std::string_view text) {
  auto words = words_after(text, "CPU:");
  if (!words || !(words_after(text, "EVENTS]") || words_after(text, "DROPPED]"))) {
    return std::nullopt;
  }
  return words->small();
}

/// How printk, the journal, syslog and perf say that they dropped lines.
bool logger_dropped_lines(std::string_view text) {
  constexpr std::array<std::string_view, 8> phrases{
      "messages dropped", "messages suppressed", "messages lost",    "kernel messages",
      "Suppressed ",      "message repeated",    "PERF_RECORD_LOST", " events!"};
  return std::any_of(phrases.begin(), phrases.end(),
                     [&](std::string_view phrase) { return words_after(text, phrase); });
}

/// `...`, `[…]`, `<snip>`, `--8<--`, `(200 lines omitted)`, grep's `--` and their like.
bool is_ellipsis(std::string_view text) {
  constexpr std::size_t longest = 100;
  if (text.size() > longest) return false;
  std::string squeezed;
  for (const unsigned char c : text) {
    if (c != ' ' && c != '\t') squeezed += static_cast<char>(std::tolower(c));
  }
  const std::size_t first = squeezed.find_first_not_of("#[(<{*-=~");
  if (first == std::string::npos) return squeezed == "--";
  const std::string_view core = std::string_view(squeezed).substr(first);
  const auto has = [&](std::string_view word) { return core.find(word) != std::string_view::npos; };
  const bool dots_alone = core.find_first_not_of(".:])>}*-=~") == std::string_view::npos;
  // `<...>-12` is a task without a name, and `....` may be a flags column.
  if (core.starts_with("...") && !has("...>-") && !has(":")) return true;
  return (dots_alone && core.starts_with("..")) || has("…") || has("⋮") || has("snip") ||
         has("8<-") || has(">8-") || has("omitted") || has("skipped") || has("truncated") ||
         has("trimmed") || has("elided") || core.starts_with("cut") || has("linesremoved");
}

/// `entries-in-buffer/entries-written: 42/99`, or the latency layout's `us, #42/99,`.
bool counts_show_overflow(std::string_view text) {
  auto counts = words_after(text, "entries-written:");
  if (!counts) counts = words_after(text, " us, #");
  if (!counts) return false;
  const std::int64_t kept = counts->integer();
  return counts->skip("/") && counts->integer() > kept;
}

}  // namespace

Remark parse_remark(std::string_view text) {
  using Kind = Remark::Kind;
  text = trimmed(text);
  if (const auto cpu = cpu_that_lost_events(text)) return {Kind::lost, *cpu};
  if (logger_dropped_lines(text) || is_ellipsis(text)) return {Kind::cut};
  if (text.starts_with("# tracer:") || text.starts_with("Dumping ftrace buffer")) {
    return {Kind::heading};
  }
  if (text.starts_with("cpus=")) {
    return {.kind = Kind::heading, .online_cpus = Words(text.substr(5)).small()};
  }
  Remark remark{.overwritten = counts_show_overflow(text) || words_after(text, "##### CPU")};
  if (auto online = words_after(text, "#P:")) remark.online_cpus = online->small();
  const bool counts_unfinished = words_after(text, "entries-in") && remark.online_cpus == 0;
  if (text.starts_with('#') && !counts_unfinished) remark.kind = Kind::comment;
  return remark;
}

}  // namespace rcusim::trace::ftrace
