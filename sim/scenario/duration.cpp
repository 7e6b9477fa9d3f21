#include "sim/scenario/duration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "sim/io/errors.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim {
namespace {

struct TimeUnit {
  std::string_view name;
  std::int64_t nanos;
};

constexpr std::array<TimeUnit, 4> time_units{
    {{"s", 1'000'000'000}, {"ms", 1'000'000}, {"us", 1'000}, {"ns", 1}}};

const TimeUnit& largest_unit_within(double nanos) {
  return *std::find_if(time_units.begin(), time_units.end() - 1, [&](const TimeUnit& unit) {
    return std::abs(nanos) >= static_cast<double>(unit.nanos);
  });
}

std::int64_t nanos_in_unit(std::string_view name, std::string_view text,
                           std::optional<std::int64_t> hz) {
  if (name == "µs" || name == "μs") name = "us";  // The micro sign and the Greek letter.
  for (const TimeUnit& unit : time_units) {
    if (unit.name == name) return unit.nanos;
  }
  if (name == "jiffies" || name == "jiffy") {
    if (hz) return tick_period(*hz).count;
    throw InputError(in_quotes(text) + " cannot be in jiffies here; use ns, us, ms or s");
  }
  throw InputError(fmt::format("{} has the unknown unit {}; use ns, us, ms, s or jiffies",
                               in_quotes(text), in_quotes(name)));
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

std::string_view without_outer_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

/// Exact in integers. Anything past the limit comes out just past it.
Nanos decimal_times_unit(std::string_view whole, std::string_view fraction, std::int64_t unit) {
  const std::int64_t too_many = limits::duration.count / unit + 1;
  std::int64_t units = 0;
  for (const char digit : whole) units = std::min(too_many, units * 10 + (digit - '0'));
  std::int64_t numerator = 0;
  std::int64_t denominator = 1;
  for (const char digit : fraction.substr(0, 9)) {
    numerator = numerator * 10 + (digit - '0');
    denominator *= 10;
  }
  return {units * unit + (numerator * unit + denominator / 2) / denominator};
}

}  // namespace

Nanos parse_duration(std::string_view text, std::optional<std::int64_t> hz) {
  std::string_view rest = without_outer_blanks(text);
  if (rest == "0") return {};
  if (rest.starts_with('-')) throw InputError(in_quotes(text) + " is negative");
  const std::string_view whole = take_digits(rest);
  if (rest.starts_with('.')) rest.remove_prefix(1);
  const std::string_view fraction = take_digits(rest);
  if ((whole.empty() && fraction.empty()) || rest.starts_with(',') || rest.starts_with('.')) {
    throw InputError(in_quotes(text) + R"( is not a duration; write it like "50us" or "1.5ms")");
  }
  if (rest.empty()) {
    throw InputError(fmt::format("{} has no unit; add ns, us, ms, s or jiffies, as in {}",
                                 in_quotes(text), in_quotes(std::string(text) + "ms")));
  }
  const Nanos duration =
      decimal_times_unit(whole, fraction, nanos_in_unit(without_outer_blanks(rest), text, hz));
  if (duration > limits::duration) {
    throw InputError(fmt::format("{} is longer than the limit of {}", in_quotes(text),
                                 format_duration(limits::duration)));
  }
  return duration;
}

std::string format_duration(Nanos duration) {
  if (duration.count < 0) return fmt::format("{}ns", duration.count);
  const TimeUnit& unit = largest_unit_within(static_cast<double>(duration.count));
  std::string fraction = std::to_string(unit.nanos + duration.count % unit.nanos).substr(1);
  fraction.erase(fraction.find_last_not_of('0') + 1);
  return fmt::format("{}{}{}{}", duration.count / unit.nanos, fraction.empty() ? "" : ".", fraction,
                     unit.name);
}

std::string rounded_duration(Nanos duration) {
  const auto nanos = static_cast<double>(duration.count);
  const TimeUnit& unit = largest_unit_within(nanos / 0.9995);  // 999.7 us rounds to 1.00 ms.
  const double value = nanos / static_cast<double>(unit.nanos);
  const double size = std::abs(value);
  const int decimals = unit.nanos == 1 || size >= 99.95 ? 0 : size >= 9.995 ? 1 : 2;
  return fmt::format("{:.{}f} {}", value, decimals, unit.name);
}

}  // namespace rcusim
