#include "sim/io/log_prefix.hpp"

#include <string>

#include "tests/support/catch.hpp"

namespace rcusim {
namespace {

using io::LogCaller;
using io::strip_log_prefix;

TEST_CASE("Every kind of log prefix is stripped, quoted or not, and the indentation stays") {
  const std::string prefix = GENERATE(
      "[   12.345678] ", "<4>[   12.345678] ", "kern  :err   : [   12.345678] ",
      "[Mon Dec 21 08:29:45 2026] ", "[Mo Dez 21 08:29:45 2026] ", "[Dec21 08:29] ",
      "[  +0.000012] ", "[   12.345678 <    0.000012>] ", "[<    0.000012>] ",
      "2026-12-21T08:29:45,123456+00:00 ", "4,1042,12345678,-;",
      "Dec 21 08:29:45 db-1 kernel: ", "Dec  1 08:29:45 db-1 kernel: [   12.345678] ",
      "déc. 21 08:29:45.123456 db kernel: ", "Mon 2026-12-21 08:29:45 UTC db kernel: ",
      "[   12.345678] db kernel: ", "kernel: ", "1797841785.123456 db kernel: ",
      "2026-12-21T08:29:45-04:00 db kernel: ", "<4>1 2026-12-21T08:29:45Z db kernel - - - ",
      "Dec 21 08:29:45 ap kern.warn kernel: ", "[11:23:28] ",
      "2026-12-21 08:29:45 [   12.345678][    C2] ", "08:29:45.120  <6>[ 12.345678] ",
      "Jobs: 6[  509.614051] ", "db login: [  509.614051][ T12] ",
      "\x1b[32m[   12.345678] \x1b[0m");
  const std::string quote = GENERATE("", "> ", ">> > ");
  const std::string line = quote + prefix + "  <idle>-0 [001] d.s. 5.000001: x";
  CAPTURE(line);
  const io::LogLine found = strip_log_prefix(line);
  CHECK(found.text == "  <idle>-0 [001] d.s. 5.000001: x");
  CHECK(found.stamped);
  CHECK(found.quote_depth == (quote.empty() ? 0 : quote == "> " ? 1 : 3));
}

TEST_CASE("A prefix gives the kernel's time, the time of day and the caller") {
  const auto found = strip_log_prefix("> May 11 10:05:01 db kernel: [   68.246185][    C3] rcu: x");
  CHECK(found.time == microseconds(68'246'185));
  CHECK(found.time_of_day == seconds(36'301));
  CHECK(found.caller == LogCaller{LogCaller::Kind::cpu, 3});
  const auto record = strip_log_prefix("6,9,5140900,-,caller=T17;x");
  CHECK(record.time == microseconds(5'140'900));
  CHECK(record.caller == LogCaller{LogCaller::Kind::task, 17});
  CHECK(!strip_log_prefix("[  +0.000012] x").time);
}

TEST_CASE("What only resembles a prefix is left alone") {
  const std::string line = GENERATE(
      "", " [<c141784d>] ? printk+0x23/0x36", "  <idle>-0  [001] d.s. 5.000001: rcu_fqs: x",
      "<...>-12 1d..1. 50us : x", "CPU:0 [LOST 1000 EVENTS]", "Freeing unused kernel: 12K",
      "\t0-...!: (1 GPs behind)", "00000 softirq=9023/9025", "0000:0b:00.0: new bus",
      "sh-5 [000] 1.000000: print: kernel: x", "[99999999999999999999.000000] x");
  const auto found = strip_log_prefix(line);
  CHECK(found.text == line);
  CHECK(!found.stamped);
}

}  // namespace
}  // namespace rcusim
