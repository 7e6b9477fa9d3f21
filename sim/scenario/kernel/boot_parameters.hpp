// The boot parameters that Linux has or had for RCU, whether or not they are modelled.
#pragma once

#include <span>
#include <string_view>

#include "sim/scenario/kernel/kernel_values.hpp"

namespace rcusim::reading {

struct BootParameter {
  std::string_view name;
  ValueType type = ValueType::signed_int;
  std::string_view built_by;  ///< The option without which a kernel lacks it, without CONFIG_.
};

std::span<const BootParameter> boot_parameters();

/// Null if Linux has none of that name.
const BootParameter* find_boot_parameter(std::string_view name);

/// The parameter that an unknown name is a slip for: a letter or two wrong, or the wrong module.
/// Empty if there is none, and for any name that Linux has.
std::string_view intended_parameter(std::string_view name);

}  // namespace rcusim::reading
