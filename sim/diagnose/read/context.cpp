#include "sim/diagnose/read/context.hpp"

#include <algorithm>
#include <array>

#include "sim/diagnose/read/phrase.hpp"

namespace rcusim::diagnose {
namespace {

struct CluePhrase {
  std::string_view words;
  Clue::Kind kind;
  std::string_view cpu_follows;  ///< A pattern for the CPU's number after the words, if any.
};

constexpr auto clue_phrases = std::to_array<CluePhrase>({
    {"hard LOCKUP", Clue::Kind::hard_lockup, "on cpu %d"},
    {"Hard LOCKUP", Clue::Kind::hard_lockup},
    {"soft lockup", Clue::Kind::soft_lockup, "- CPU#%d"},
    {"callbacks suppressed", Clue::Kind::message_flood},
    {"printk messages dropped", Clue::Kind::message_flood},
    {"nobody cared", Clue::Kind::unhandled_irq},
    {"too much work for irq", Clue::Kind::unhandled_irq},
    {"Detect HardIRQ Time exceeds", Clue::Kind::unhandled_irq},
    {"hrtimer: interrupt took", Clue::Kind::slow_timer_interrupt},
    {"Voluntary context switch within RCU", Clue::Kind::reader_misuse},
    {"Illegal context switch in RCU", Clue::Kind::reader_misuse},
    {":rcu_note_context_switch", Clue::Kind::reader_misuse},
    {"lock held when returning to user space", Clue::Kind::reader_misuse},
    {"RT throttling activated", Clue::Kind::rt_throttling},
    {"DL replenish lagged", Clue::Kind::clock_trouble},
    {"timekeeping watchdog", Clue::Kind::clock_trouble},
    {"Long readout interval", Clue::Kind::clock_trouble},
    {"Clocksource tsc unstable", Clue::Kind::clock_trouble},
    {"PM: suspend exit", Clue::Kind::resumed},
    {"Restarting tasks", Clue::Kind::resumed},
    {"Entering kdb", Clue::Kind::resumed},
    {"KGDB: ", Clue::Kind::resumed},
});

std::optional<Cursor> cursor_after(std::string_view line, std::string_view joined,
                                   std::string_view words) {
  const std::size_t at = line.find(words);
  return at == std::string_view::npos ? std::nullopt
                                      : std::optional(Cursor(joined, at + words.size()));
}

/// The first word of the next few that looks like `6.12.0-rc6`.
std::optional<std::string> release_at(Cursor at) {
  constexpr int most_taint_words = 12;
  constexpr std::size_t longest_release = 64;
  for (int words = 0; words < most_taint_words; ++words) {
    std::string word(at.take_word());
    // A wrap inside it shows by the build number, or the builder, after the second half.
    Cursor second = at;
    const std::string_view half = at.next() == seam && !at.sees("#") ? second.take_word() : "";
    const bool numeric = !word.empty() && is_digit(word[0]);
    if (numeric && (second.sees("#") || second.sees("("))) word += half;
    if (word.starts_with('(')) word.erase(0, 1);
    if (word.ends_with(')')) word.pop_back();
    const auto version = Cursor(word).take("%d.%d");
    const auto plain = [](char c) { return c > ' ' && c < 127; };
    if (version && (*version)[0] >= 2 && (*version)[0] < 100 && std::ranges::all_of(word, plain)) {
      return word.substr(0, longest_release);
    }
  }
  return std::nullopt;
}

}  // namespace

void ContextReader::read(const Line& line, std::string_view joined, bool warned) {
  if (const auto banner = cursor_after(line.text, joined, "Linux version ")) {
    if (const auto release = release_at(*banner)) {
      ++boot_;
      last_time_.reset();
      later_boot_ = warned;
      if (!warned) log_ = {.boot = {.release = release}};
    }
  }
  if (later_boot_) return;
  read_boot_facts(line, joined);
  read_clue(line, joined, warned);
}

void ContextReader::read_boot_facts(const Line& line, std::string_view joined) {
  BootFacts& boot = log_.boot;
  const auto after = [&](std::string_view words) { return cursor_after(line.text, joined, words); };
  if (const auto taint = boot.release ? std::nullopt : after("ainted")) {
    boot.release = release_at(*taint);
  } else if (const auto cmdline = after("ommand line: ")) {
    constexpr std::size_t longest_cmdline = 4096;
    // Without timestamps, there is no telling its continuation from the next message.
    std::string text(
        (line.stamped ? joined : line.text).substr(cmdline->position(), longest_cmdline));
    std::ranges::replace_if(text, is_blank, ' ');
    boot.cmdline = text;
  } else if (auto possible = after("nr_cpu_ids")) {
    if (const auto count = possible->take("=%d")) boot.possible_cpus = (*count)[0];
  } else if (auto loop = after("Calibrating delay")) {
    // BogoMIPS is loops a second over 500,000, and lpj is loops a jiffy.
    for (; !loop->rest().empty(); loop->skip_token()) {
      const auto figures = loop->take("%d.%d BogoMIPS (lpj=%d)");
      if (!figures || (*figures)[2] <= 0) continue;
      const double bogomips =
          static_cast<double>((*figures)[0]) + static_cast<double>((*figures)[1]) / 100;
      boot.hz = bogomips * 500'000 / static_cast<double>((*figures)[2]);
    }
  }
}

void ContextReader::read_clue(const Line& line, std::string_view joined, bool warned) {
  const auto add = [&](const Clue& clue) {
    // Those just before the first warning matter most, and then those just after it.
    if (log_.clues.size() == kept::clues / 2 && !warned) {
      log_.clues.erase(log_.clues.begin(), log_.clues.begin() + kept::clues / 4);
    }
    if (log_.clues.size() < kept::clues) log_.clues.push_back(clue);
  };
  if (line.time) {
    const bool adjacent = line.number - last_timed_line_ <= 3;
    if (last_time_ && adjacent && *line.time - *last_time_ >= seconds(2)) {
      add({Clue::Kind::silence, line.number, line.time, {}, *line.time - *last_time_});
    }
    last_time_ = line.time;
    last_timed_line_ = line.number;
  }
  for (const CluePhrase& phrase : clue_phrases) {
    auto at = cursor_after(line.text, joined, phrase.words);
    if (!at) continue;
    Clue clue{phrase.kind, line.number, line.time};
    const auto cpu = phrase.cpu_follows.empty() ? std::nullopt : at->take(phrase.cpu_follows);
    if (cpu) clue.cpu = static_cast<CpuId>((*cpu)[0] & 0x3fffff);
    return add(clue);
  }
}

}  // namespace rcusim::diagnose
