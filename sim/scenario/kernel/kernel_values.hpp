// The ways in which a kernel reads the value of a parameter.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace rcusim::reading {

/// The C type of a module parameter, which decides what text it accepts.
enum class ValueType : std::uint8_t { boolean, signed_int, signed_long, unsigned_long };

/// kstrtol() and its kin: the whole text, in decimal, octal after 0 or hex after 0x, and within the
/// type. An unsigned value past 63 bits gives the largest signed one.
std::optional<std::int64_t> whole_number(std::string_view text, ValueType type);

/// get_option(): the number that the text starts with, or 0.
std::int64_t leading_number(std::string_view text);

/// kstrtobool(): only the first letters count.
std::optional<bool> truth_value(std::string_view text);

}  // namespace rcusim::reading
