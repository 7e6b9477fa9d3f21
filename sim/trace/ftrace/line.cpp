#include "sim/trace/ftrace/line.hpp"

#include "core/tree/geometry.hpp"
#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

std::string_view take_last_column(std::string_view& text) {
  text = trimmed(text);
  const std::string_view column = text.substr(text.find_last_of(" \t") + 1);
  text.remove_suffix(column.size());
  return column;
}

/// `12.345678` in seconds, `345us+` in the latency layout, or a bare count.
bool read_time_column(std::string_view column, Line& line) {
  const std::size_t digits = std::min(column.find_first_not_of(decimal_digits), column.size());
  const auto whole = number_in<std::int64_t>(column.substr(0, digits));
  const std::string_view rest = column.substr(digits);
  if (!whole) return false;
  if (rest.empty()) {
    line.counter_clock = true;
    line.t = {*whole};
    return true;
  }
  if (rest.starts_with("us") && rest.size() <= 3 && digits <= 15) {
    line.t = microseconds(*whole);
    return true;
  }
  auto fraction = number_in<std::uint32_t>(rest.substr(1));
  if (rest[0] != '.' || !fraction || rest.size() > 10 || *whole > 9'000'000'000) return false;
  for (std::size_t places = rest.size() - 1; places < 9; ++places) *fraction *= 10;
  line.t = seconds(*whole) + Nanos{*fraction};
  return true;
}

std::optional<std::uint32_t> take_cpu_column(std::string_view& text) {
  const auto bracketed = [](std::string_view column) {
    return column.starts_with('[') && column.ends_with(']')
               ? number_in<std::uint32_t>(column.substr(1, column.size() - 2))
               : std::nullopt;
  };
  const std::string_view last = take_last_column(text);
  if (const auto cpu = bracketed(last)) return cpu;
  if (trimmed(text).ends_with(']')) return bracketed(take_last_column(text));
  return number_in<std::uint32_t>(last.substr(0, last.find_first_not_of(decimal_digits)));
}

/// ftrace's `comm-pid`, or perf's `comm pid` and `comm pid/tid`.
bool read_task_columns(std::string_view text, Line& line) {
  text = trimmed(text);
  if (text.ends_with(')')) text = trimmed(text.substr(0, text.rfind('(')));
  const std::size_t gap = text.find_last_not_of(decimal_digits);
  const auto pid = number_in<std::int32_t>(text.substr(gap + 1));
  if (gap == std::string_view::npos || !pid) return false;
  line.pid = *pid;
  if (text[gap] == '-') {
    line.comm = text.substr(0, gap);
    return true;
  }
  const std::string_view ids = take_last_column(text);
  line.comm = trimmed(text);
  return !line.comm.empty() && ids.find_first_not_of("0123456789/") == std::string_view::npos;
}

/// From the right, since a task's name can hold anything.
bool read_columns(std::string_view text, Line& line) {
  if (!read_time_column(take_last_column(text), line)) return false;
  const bool bracketed = text.find(']') != std::string_view::npos;
  const auto cpu = take_cpu_column(text);
  if (!cpu || *cpu >= tree::Geometry::max_cpus) return false;
  line.cpu = static_cast<CpuId>(*cpu);
  // Only ftrace has the latency layout. Without its dash, any three numbers would pass for it.
  return read_task_columns(text, line) && (bracketed || text.find('-') != std::string_view::npos);
}

/// perf puts the event's system, and sometimes a count, before its name.
std::string_view without_perf_system(std::string_view rest) {
  std::string_view name = trimmed(rest);
  name = trimmed(name.substr(std::min(name.find_first_not_of(decimal_digits), name.size())));
  for (const std::string_view system : {"rcu:", "sched:", "workqueue:"}) {
    if (name.starts_with(system)) return name.substr(system.size());
  }
  return rest;
}

}  // namespace

std::optional<Line> parse_line(std::string_view line) {
  constexpr std::size_t widest_columns = 256;
  for (std::size_t colon = line.find(':'); colon < widest_columns;
       colon = line.find(':', colon + 1)) {
    Line parsed;
    if (!read_columns(line.substr(0, colon), parsed)) continue;
    const std::string_view rest = without_perf_system(line.substr(colon + 1));
    const std::size_t name_end = rest.find(':');
    parsed.event = trimmed(rest.substr(0, name_end));
    if (name_end != std::string_view::npos) parsed.text = rest.substr(name_end + 1);
    return parsed;
  }
  return std::nullopt;
}

}  // namespace rcusim::trace::ftrace
