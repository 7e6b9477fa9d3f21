// Finds the kernel's own words in a line that has been through logs, consoles and mail.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/types.hpp"

namespace rcusim::io {

/// Who printed a line, under CONFIG_PRINTK_CALLER: `[ T123]` or `[ C2]`.
struct LogCaller {
  enum class Kind : std::uint8_t { task, cpu };

  Kind kind = Kind::task;
  std::int64_t id = 0;  ///< A pid, or a CPU that was not in task context.

  friend bool operator==(const LogCaller&, const LogCaller&) = default;
};

struct LogLine {
  /// The rest of the line. One space goes with each prefix, so the kernel's indentation stays.
  std::string_view text;
  std::optional<Nanos> time;         ///< printk's timestamp, since boot. Of several, the innermost.
  std::optional<Nanos> time_of_day;  ///< Since midnight, by the clock of whoever kept the log.
  std::optional<LogCaller> caller;
  int quote_depth = 0;  ///< How many `>` a mail put in front.
  /// It had a prefix other than quoting, so it is not the second half of a line that mail wrapped.
  bool stamped = false;
};

/// Strips, in any order and number: mail quoting; the stamps of dmesg (plain, -T, -x, -r, -d, -H,
/// ISO), /dev/kmsg, the journal, syslog and console servers; colour codes; caller ids; and whatever
/// a shared console printed before a timestamp. A line without any comes back whole.
LogLine strip_log_prefix(std::string_view line);

}  // namespace rcusim::io
