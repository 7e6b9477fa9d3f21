#include "sim/diagnose/read/stacks.hpp"

#include <algorithm>
#include <array>

#include "sim/diagnose/read/phrase.hpp"

namespace rcusim::diagnose {
namespace {

constexpr std::size_t longest_symbol = 96;
constexpr std::size_t longest_stack_line = 400;
constexpr auto not_found = std::string_view::npos;

std::int32_t small_id(std::int64_t printed) {
  return static_cast<std::int32_t>(std::clamp<std::int64_t>(printed, 0, 4'194'304));
}

std::string_view without_blanks(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Without the compiler's suffix, such as `.isra.0` or `.cold`.
std::string symbol_name(std::string_view symbol) {
  if (symbol.starts_with('.')) symbol.remove_prefix(1);
  return std::string(symbol.substr(0, std::min(symbol.find('.'), longest_symbol)));
}

bool is_symbol(std::string_view word) {
  return !word.empty() && !is_digit(word[0]) &&
         std::ranges::all_of(word, [](char c) { return is_word_character(c) || c == '.'; });
}

/// The name that ends at `end`.
std::string_view symbol_before(std::string_view text, std::size_t end) {
  std::size_t start = end;
  while (start > 0 && (is_word_character(text[start - 1]) || text[start - 1] == '.')) --start;
  return text.substr(start, end - start);
}

std::string task_name(std::string_view text) {
  for (const std::string_view end :
       {" Not tainted", " Tainted", " Kdump", " state:", "\x01", "\n"}) {
    text = text.substr(0, text.find(end));
  }
  return std::string(without_blanks(text).substr(0, 16));
}

/// Moves past the phrase if it begins a word within the next `reach` characters.
std::optional<Match> seek(Cursor& at, std::string_view pattern, std::size_t reach) {
  for (Cursor from = at; !from.rest().empty() && from.position() < at.position() + reach;
       from.skip_token()) {
    if (const auto match = from.take(pattern)) {
      at = from;
      return match;
    }
  }
  return std::nullopt;
}

/// `name  R  running task  0  87  86 0x00000000`, before 5.9: free stack, pid, parent and flags.
std::optional<Stack> parse_old_task_line(std::string_view line, std::string_view joined) {
  constexpr std::size_t name_columns = 18;
  Cursor at(joined);
  const std::string_view name = at.take_word();
  if (name.size() > name_columns || name.ends_with(':')) return std::nullopt;
  at.skip_blanks();
  // A name may have a blank in it.
  for (int words = 0; words < 3 && at.position() <= line.size() + 1;
       ++words, at.take_word(), at.skip_blanks()) {
    const std::string_view rest = at.rest();
    if (rest.size() < 2 || std::string_view("RSDITtXZP").find(rest[0]) == not_found ||
        !(is_blank(rest[1]) || is_digit(rest[1])))
      continue;
    Cursor fields(rest, 1);
    // The oldest have the program counter before the numbers.
    if (!fields.take("running task") && !fields.take("running") && !fields.sees("%d %d %d 0x"))
      fields.take_word();
    const auto numbers = fields.take("%d %d %d 0x");
    if (numbers)
      return Stack{.pid = small_id((*numbers)[1]), .comm = task_name(name), .state = rest[0]};
  }
  return std::nullopt;
}

std::optional<Stack> parse_stack_header(std::string_view line, std::string_view joined) {
  Cursor at(joined);
  Stack stack;
  if (const auto nmi = at.take("NMI backtrace for cpu %d")) {
    stack.cpu = small_id((*nmi)[0]);
    stack.idle = at.take("skipped: idling").has_value();
  } else if (const auto dump = at.take("Task dump for CPU %d")) {
    stack.cpu = small_id((*dump)[0]);
  } else if (const auto cpu = at.sees("CPU: %d") ? at.take("CPU: %d") : at.take("CPU %d:")) {
    at.take("UID: %d");
    stack.cpu = small_id((*cpu)[0]);
    if (const auto pid = at.take("PID: %d")) stack.pid = small_id((*pid)[0]);
    if (at.take("Comm:")) stack.comm = task_name(at.rest());
  } else if (const auto old = at.take("Pid: %d, comm:")) {
    stack.pid = small_id((*old)[0]);
    stack.comm = task_name(at.rest());
  } else if (Cursor fields = at; at.take("task:") && seek(fields, "state:", 40)) {
    stack.comm = task_name(at.rest());
    fields.skip_blanks();
    stack.state = fields.next();
    if (const auto pid = seek(fields, "pid: %d", 60)) stack.pid = small_id((*pid)[0]);
  } else {
    return parse_old_task_line(line, joined);
  }
  return stack;
}

std::optional<bool> parse_irq_flag(std::string_view line) {
  constexpr std::int64_t x86_interrupt_flag = 0x200;
  if (const std::size_t at = line.find("EFLAGS: "); at != not_found) {
    const auto flags = Cursor(line, at).take("EFLAGS: %x");
    if (flags && flags->first_digits == 8) return ((*flags)[0] & x86_interrupt_flag) != 0;
  }
  if (line.starts_with("pstate:")) {
    if (line.find("If ") != not_found || line.find("IF ") != not_found) return false;
    if (line.find("if ") != not_found || line.find("iF ") != not_found) return true;
  }
  if (line.find("IRQs on") != not_found) return true;
  if (line.find("IRQs off") != not_found) return false;
  return std::nullopt;
}

std::optional<Frame> parse_frame(std::string_view line, bool in_trace) {
  constexpr auto program_counters = std::to_array<std::string_view>(
      {"RIP:", "RIP ", "EIP:", "EIP is at", "PC is at", "pc :", "NIP ", "epc", "Krnl PSW",
       "--- interrupt", "--- Exception"});
  constexpr auto other_registers =
      std::to_array<std::string_view>({"lr :", "LR ", "ra ", "Workqueue:", "WARNING:", "hardirqs ",
                                       "softirqs ", "#", "CFAR", "Sched_ext"});
  const auto begins = [&](std::string_view start) { return line.starts_with(start); };
  if (std::ranges::any_of(other_registers, begins)) return std::nullopt;
  Frame frame{
      .reliable = line.find("? ") == not_found && line.find("(unreliable)") == not_found,
      .interrupted = std::ranges::any_of(program_counters, begins) || line.ends_with("(P)")};
  std::string_view symbol;
  if (const std::size_t from = line.find(" from ");
      from != not_found && line.find("+0x") != not_found) {
    // 32-bit Arm: `[<address>] (function) from [<address>] (caller+0x18/0x1c)`
    const std::string_view callee = line.substr(0, from);
    const std::size_t open = callee.rfind('(');
    symbol = open == not_found ? callee : callee.substr(open + 1);
    symbol = symbol.substr(0, symbol.find_first_of("+) "));
  } else if (const std::size_t offset = line.find("+0x"); offset != not_found) {
    symbol = symbol_before(line, offset);
  } else if (in_trace || frame.interrupted) {
    // A name alone, or followed by its source line or its module.
    Cursor at(line);
    if (!at.take("RIP: %x:")) at.take("?");
    symbol = at.take_word();
    const std::string_view after = at.take_word();
    const bool located = after.find(".c:") != not_found || after.find(".h:") != not_found ||
                         after.find(".S:") != not_found || after.starts_with('[');
    if ((!after.empty() && !located) || symbol.size() < 3) return std::nullopt;
  }
  if (!is_symbol(symbol)) return std::nullopt;
  frame.function = symbol_name(symbol);
  return frame.function.empty() ? std::nullopt : std::optional(frame);
}

/// Fills in what `stack` lacks, unless the two are of different CPUs or tasks.
bool merge_header(Stack& stack, const Stack& more) {
  const auto differ = [](const auto& a, const auto& b) { return a && b && *a != *b; };
  if (!stack.frames.empty() || differ(stack.cpu, more.cpu) || differ(stack.pid, more.pid))
    return false;
  if (stack.idle || (stack.of_kthread && more.cpu)) return false;
  if (more.cpu) stack.cpu = more.cpu;
  if (more.pid) stack.pid = more.pid;
  if (!more.comm.empty()) stack.comm = more.comm;
  if (more.state != 0) stack.state = more.state;
  stack.idle = more.idle;
  return true;
}

}  // namespace

std::optional<StackLine> parse_stack_line(std::string_view line, std::string_view joined,
                                          bool in_trace) {
  using Kind = StackLine::Kind;
  line = without_blanks(line);
  if (line.empty() || line.size() > longest_stack_line) return std::nullopt;
  joined = without_blanks(joined);
  if (line.find("kthread stack dump") != not_found) return StackLine{Kind::kthread_header};
  if (line.starts_with("---[ end")) return StackLine{Kind::trace_end};
  if (auto header = parse_stack_header(line, joined))
    return StackLine{Kind::header, std::move(*header)};
  if (auto frame = parse_frame(line, in_trace)) {
    return StackLine{Kind::frame, {.frames = {std::move(*frame)}}};
  }
  if (const auto irqs_on = parse_irq_flag(line))
    return StackLine{Kind::irq_flag, {.irqs_on = irqs_on}};
  const bool marker = line.starts_with('<') && line.ends_with('>');
  if (marker || line.starts_with("Call Trace") || line.starts_with("Call trace") ||
      line.starts_with("Backtrace")) {
    return StackLine{Kind::trace_start};
  }
  return std::nullopt;
}

Stack* StackReader::begin_stack(Warning& warning) {
  closed_ = ++count_ > kept::stacks;
  return closed_ ? nullptr : &warning.stacks.emplace_back();
}

void StackReader::add(StackLine line, Warning& warning) {
  using Kind = StackLine::Kind;
  in_trace_ = line.kind == Kind::trace_start || line.kind == Kind::frame;
  Stack* open = closed_ || warning.stacks.empty() ? nullptr : &warning.stacks.back();
  switch (line.kind) {
    case Kind::kthread_header:
      if (Stack* stack = begin_stack(warning)) stack->of_kthread = true;
      break;
    case Kind::header:
      if (open != nullptr && merge_header(*open, line.stack)) break;
      if (Stack* stack = begin_stack(warning)) *stack = std::move(line.stack);
      break;
    case Kind::frame:
      if (warning.stacks.empty()) open = begin_stack(warning);
      if (open != nullptr && open->frames.size() < kept::frames) {
        open->frames.push_back(std::move(line.stack.frames.front()));
      }
      break;
    case Kind::irq_flag:
      if (open != nullptr && !open->irqs_on) open->irqs_on = line.stack.irqs_on;
      break;
    case Kind::trace_end: closed_ = true; break;
    case Kind::trace_start: break;
  }
}

}  // namespace rcusim::diagnose
