#include "sim/scenario/cpu_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "sim/scenario/limits.hpp"
#include "sim/scenario/validate.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim {
namespace {

class CpuRangeReader {
 public:
  CpuRangeReader(std::string_view item, std::int64_t cpus)
      : item_(item), rest_(item), last_cpu_(cpus - 1) {}

  CpuRange read() {
    CpuRange range{.last = last_cpu_};
    bool spans = skip("all") || skip("ALL");
    if (!spans) {
      range.first = number();
      spans = skip("-");
      range.last = spans ? number() : range.first;
    }
    if (spans && skip(":")) {
      range.used = number();
      if (!skip("/")) malformed();
      range.group = number();
    }
    if (!rest_.empty()) malformed();
    if (range.group == 0 || range.used > range.group) {
      throw InputError(in_quotes(item_) +
                       ": in USED/GROUP, give a GROUP of at least 1 and no smaller than USED");
    }
    // "8-N" on a small machine is not backwards: its first CPU is missing.
    if (range.first > last_cpu_ && item_.find("-N") != std::string_view::npos) {
      range.last = range.first;
    }
    if (range.first > range.last) {
      throw InputError(in_quotes(item_) + " runs backwards; put the lower CPU first");
    }
    return range;
  }

 private:
  bool skip(std::string_view prefix) {
    const bool found = rest_.starts_with(prefix);
    if (found) rest_.remove_prefix(prefix.size());
    return found;
  }

  std::int64_t number() {
    if (skip("N")) return last_cpu_;
    std::uint32_t value = 0;
    const auto [stop, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error == std::errc::result_out_of_range) {
      throw InputError(in_quotes(item_) + " is out of range: no machine has that many CPUs");
    }
    if (error != std::errc()) malformed();
    rest_.remove_prefix(stop - rest_.data());
    return value;
  }

  [[noreturn]] void malformed() const {
    throw InputError(in_quotes(item_) +
                     R"( is not a CPU list; write it like "0-7,16", "all", "1-N" or "0-63:1/2")");
  }

  std::string_view item_;
  std::string_view rest_;
  std::int64_t last_cpu_;
};

std::vector<CpuRange> consecutive_runs(const CpuList& cpus) {
  std::vector<CpuRange> runs;
  for (const CpuId cpu : cpus) {
    if (runs.empty() || runs.back().last + 1 != cpu) runs.push_back({.first = cpu});
    runs.back().last = cpu;
  }
  return runs;
}

/// How many runs from `start` have one length and one spacing.
std::size_t evenly_spaced_runs(const std::vector<CpuRange>& runs, std::size_t start) {
  std::size_t end = start + 1;
  while (end < runs.size() && runs[end].size() == runs[start].size() &&
         runs[end].first - runs[end - 1].first == runs[start + 1].first - runs[start].first) {
    ++end;
  }
  return end - start;
}

}  // namespace

std::int64_t CpuRange::size() const {
  const std::int64_t span = last - first + 1;
  return span / group * used + std::min(span % group, used);
}

std::vector<CpuRange> parse_cpu_ranges(std::string_view text, std::int64_t cpus) {
  std::vector<CpuRange> ranges;
  while (!text.empty()) {
    const std::string_view item = text.substr(0, text.find_first_of(", \t\r\n"));
    if (!item.empty()) ranges.push_back(CpuRangeReader(item, cpus).read());
    text.remove_prefix(std::min(item.size() + 1, text.size()));
  }
  return ranges;
}

void require_cpu(std::int64_t cpu, std::int64_t cpus) {
  if (cpu >= 0 && cpu < cpus) return;
  throw ImpossibleScenario(fmt::format(
      "CPU {} is out of range: machine.cpus is {}, so CPUs go from 0 to {}", cpu, cpus, cpus - 1));
}

CpuList expand_cpu_ranges(const std::vector<CpuRange>& ranges) {
  CpuList list;
  for (const CpuRange& range : ranges) {
    if (range.used == 0) continue;
    for (std::int64_t start = range.first; start <= range.last; start += range.group) {
      const std::int64_t end = std::min(start + range.used, range.last + 1);
      for (std::int64_t cpu = start; cpu < end; ++cpu) list.push_back(static_cast<CpuId>(cpu));
    }
  }
  if (!std::is_sorted(list.begin(), list.end())) std::stable_sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
  return list;
}

CpuList parse_cpu_list(std::string_view text, std::int64_t cpus) {
  const std::vector<CpuRange> ranges = parse_cpu_ranges(text, cpus);
  std::int64_t named = 0;
  for (const CpuRange& range : ranges) {
    require_cpu(range.last, cpus);
    named += range.size();
  }
  if (named > limits::cpu_list_entries) throw InputError(in_quotes(text) + " is too long a list");
  return expand_cpu_ranges(ranges);
}

std::string format_cpu_list(const CpuList& cpus) {
  const std::vector<CpuRange> runs = consecutive_runs(cpus);
  std::string text;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const CpuRange& run = runs[i];
    text += fmt::format("{}{}", i > 0 ? "," : "", run.first);
    if (const std::size_t count = evenly_spaced_runs(runs, i); count >= 5) {
      text += fmt::format("-{}:{}/{}", runs[i + count - 1].last, run.size(),
                          runs[i + 1].first - run.first);
      i += count - 1;
    } else if (run.last > run.first) {
      text += fmt::format("-{}", run.last);
    }
  }
  return text;
}

}  // namespace rcusim
