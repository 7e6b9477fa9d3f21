// A boot line as people have it: inside a boot loader's file, a tool's output or a log.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rcusim::reading {

/// The most that is read of a boot line. Linux itself keeps 2 to 4 KiB.
inline constexpr std::size_t longest_boot_line = std::size_t{64} << 10;

/// What the kernel would be given. Understands /etc/default/grub, grubenv, grub.cfg, boot loader
/// entries, grubby's output and options, dmesg, and a whole line in quotes. A plain line stays as
/// it is. Throws InputError, without a place, past the limit.
std::string unwrap_boot_line(std::string_view text, std::vector<std::string>& warnings);

}  // namespace rcusim::reading
