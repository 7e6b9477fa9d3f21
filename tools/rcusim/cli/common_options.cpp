#include "tools/rcusim/cli/common_options.hpp"

#include <sched.h>

#include <algorithm>
#include <charconv>
#include <thread>

#include "core/bugs.hpp"
#include "sim/io/errors.hpp"
#include "sim/io/output.hpp"
#include "sim/scenario/wording.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

/// A batch system confines a job to some of the machine's cores.
int usable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

bool read_shard_number(std::string_view text, std::int64_t& number) {
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && stop == text.data() + text.size() && number >= 0;
}

}  // namespace

Option json_option() { return {.name = "json", .help = "print the result as one JSON document"}; }

Option output_option(std::string_view help, bool required) {
  return {.name = "output", .value = "FILE", .help = help, .letter = 'o', .required = required};
}

bool output_is_standard(const Arguments& arguments) {
  return io::is_standard_output(arguments.text("output").value_or(""));
}

void show_beside_output(const Arguments& arguments, const std::string& text) {
  output_is_standard(arguments) ? note(text.substr(0, text.size() - 1)) : print(text);
}

Option inject_option() {
  Option option{.name = "inject",
                .value = "BUG",
                .help = "switch on a known bug; rcusim torture --list-bugs names them"};
  for (const BugInfo& bug : known_bugs) option.choices.push_back(bug.name);
  return option;
}

Option jobs_option() {
  return {.name = "jobs",
          .value = "N",
          .help = "run N simulations at a time (default: one for each core)",
          .letter = 'j'};
}

int jobs(const Arguments& arguments) {
  return static_cast<int>(arguments.integer("jobs", 1, 4096).value_or(usable_cores()));
}

Option shard_option() {
  return {.name = "shard", .value = "I/N", .help = "do only part I of N, counting from 0"};
}

Shard shard(const Arguments& arguments) {
  const std::string given = arguments.text("shard").value_or("0/1");
  const std::string_view text = given;
  const std::size_t slash = text.find('/');
  Shard part;
  if (slash == std::string_view::npos || !read_shard_number(text.substr(0, slash), part.index) ||
      !read_shard_number(text.substr(slash + 1), part.count) || part.count == 0) {
    throw InputError("--shard needs I/N, such as 0/4, not " + in_quotes(text));
  }
  if (part.index >= part.count) {
    throw InputError("--shard " + given + ": shards count from 0, so the last is " +
                     std::to_string(part.count - 1) + "/" + std::to_string(part.count));
  }
  return part;
}

}  // namespace rcusim::cli
