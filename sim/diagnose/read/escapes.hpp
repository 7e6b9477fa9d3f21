// The encodings that a log picks up on its way through mail, syslog and web pages.
#pragma once

#include <string>
#include <string_view>

namespace rcusim::diagnose {

/// Whether a line's final `=` belongs to a field such as `fqs=`, and so is no soft line break.
bool ends_with_field_name(std::string_view line);

/// The second half of a line, without the mail quoting that it shares with the first.
std::string_view without_quoting_of(std::string_view first, std::string_view second);

/// Unless the text is `certainly` encoded, what follows a field's name is left alone: `t=2002` has
/// no space in it.
std::string decode_quoted_printable(std::string_view text, bool certainly);

/// Spelled-out tabs and newlines, HTML entities, typographic characters and colour codes become
/// what the kernel printed. Other control characters are dropped.
std::string undo_escapes(std::string_view text);

}  // namespace rcusim::diagnose
