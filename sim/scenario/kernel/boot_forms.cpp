#include "sim/scenario/kernel/boot_forms.hpp"

#include <fmt/core.h>

#include <array>
#include <map>
#include <optional>

#include "sim/io/errors.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

/// Variables whose value is a part of the boot line, in the order in which the parts are joined.
constexpr auto boot_line_variables = std::to_array<std::string_view>(
    {"CONFIG_CMDLINE", "bootargs", "extraargs", "kernelopts", "GRUB_CMDLINE_LINUX",
     "GRUB_CMDLINE_LINUX_DEFAULT", "tuned_params", "TUNED_BOOT_CMDLINE"});

/// What starts the boot line of one entry, of which a file may have several.
constexpr auto entry_openings = std::to_array<std::string_view>(
    {"args=", "linux ", "linux\t", "linux16 ", "linuxefi ", "append ", "APPEND "});

constexpr std::size_t most_undefined_variables = 10;

constexpr std::string_view name_characters =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_";

void require_boot_line_size(const std::string& line) {
  if (line.size() <= longest_boot_line) return;
  throw InputError(
      fmt::format("longer than the limit of {} KiB for a boot line", longest_boot_line >> 10));
}

/// Undoes what a word processor, or a shell's line continuation, did to the text.
std::string as_typed_plainly(std::string_view text) {
  static constexpr std::array<std::array<std::string_view, 2>, 6> replacements{{{"\u201c", "\""},
                                                                                {"\u201d", "\""},
                                                                                {"\u00a0", " "},
                                                                                {"\ufeff", ""},
                                                                                {"\\\r\n", ""},
                                                                                {"\\\n", ""}}};
  std::string plain;
  while (!text.empty()) {
    const std::size_t before = text.size();
    for (const auto& [fancy, replacement] : replacements) {
      if (take_prefix(text, fancy)) plain += replacement;
    }
    if (text.size() != before) continue;
    plain += text.front();
    text.remove_prefix(1);
  }
  return plain;
}

std::string_view take_variable_name(std::string_view& text) {
  const std::string_view name = text.substr(0, text.find_first_not_of(name_characters));
  text.remove_prefix(name.size());
  return name;
}

/// A value in either kind of quotes, which may span lines, or else the rest of the line.
std::string take_shell_value(std::string_view& text) {
  if (take_prefix(text, "'")) return std::string(take_until(text, "'"));
  if (!take_prefix(text, "\"")) {
    const std::string_view rest = text.substr(0, text.find('\n'));
    text.remove_prefix(rest.size());
    return std::string(rest);
  }
  std::string value;
  // grubby does not escape the quotes of a parameter, so those after an `=` open and do not close.
  bool inner = false;
  for (; !text.empty(); text.remove_prefix(1)) {
    const bool escaped = text.size() > 1 && take_prefix(text, "\\");
    if (text.front() == '"' && !escaped) {
      const bool opens =
          value.ends_with('=') && text.size() > 1 && !mentions(blank_characters, text.substr(1, 1));
      if (!inner && !opens) break;
      inner = !inner;
    }
    value += text.front();
  }
  take_prefix(text, "\"");
  return value;
}

class BootFileReader {
 public:
  explicit BootFileReader(std::vector<std::string>& warnings) : warnings_(warnings) {}

  std::string read(std::string_view text) {
    while (!(text = without_blanks(text)).empty()) read_line(text);
    if (logged_) return *logged_;
    if (entries_.size() > 1) {
      warnings_.push_back(
          fmt::format("this holds {} boot entries, and the first is taken", entries_.size()));
    }
    if (!entries_.empty()) return expanded(entries_.front()) + options_ + ' ' + after_values_;
    std::string line = options_;
    for (const std::string_view name : boot_line_variables) {
      if (const auto found = variables_.find(name); found != variables_.end())
        line += ' ' + found->second;
    }
    return line.empty() ? plain_ : line + ' ' + after_values_;
  }

 private:
  void read_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    if (line.starts_with('#') || read_logged_line(line)) {
      take_until(text, "\n");
    } else if (take_prefix(text, "options ")) {  // A boot loader entry may have several.
      options_ += ' ' + expanded(take_until(text, "\n"));
      require_boot_line_size(options_);
    } else if (read_value(text)) {
      // An unquoted $(grep ...) puts several on one line.
      for (std::size_t more = boot_line_variables.size(); more > 0 && read_value(text);) --more;
      const std::string_view rest = without_blanks(take_until(text, "\n"));
      if (!rest.starts_with('#') && !rest.starts_with("--")) after_values_.append(rest).append(" ");
    } else {
      plain_.append(take_until(text, "\n")).append("\n");
    }
  }

  /// In a log of several boots, the last counts.
  bool read_logged_line(std::string_view line) {
    for (const std::string_view mark : {"Kernel command line: ", "Command line: "}) {
      if (!mentions(line, mark)) continue;
      logged_ = line.substr(line.find(mark) + mark.size());
      return true;
    }
    return false;
  }

  /// Takes one assignment or entry off the front, if that is what stands there.
  bool read_value(std::string_view& text) {
    std::string_view rest = text.substr(std::min(text.find_first_not_of(" \t"), text.size()));
    const bool found = read_entry(rest) || read_assignment(rest);
    if (found) text = rest;
    return found;
  }

  bool read_entry(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    const bool grubby =
        line.starts_with("--") || line.starts_with("grubby ") || line.starts_with("sudo grubby ");
    if (const std::size_t option = line.find("--args");
        grubby && option != std::string_view::npos) {
      text.remove_prefix(std::min(option + std::string_view("--args=").size(), text.size()));
    } else if (std::none_of(entry_openings.begin(), entry_openings.end(),
                            [&](std::string_view opening) { return take_prefix(text, opening); })) {
      return false;
    }
    entries_.push_back(take_shell_value(text));
    return true;
  }

  bool read_assignment(std::string_view& text) {
    if (!take_prefix(text, "export ")) take_prefix(text, "set ");
    const std::string_view name = take_variable_name(text);
    if (std::count(boot_line_variables.begin(), boot_line_variables.end(), name) == 0) return false;
    const bool appends = take_prefix(text, "+=");
    if (!appends && !take_prefix(text, " = ") && !take_prefix(text, "=")) return false;
    std::string& value = variables_[name];
    const std::string given = expanded(take_shell_value(text));
    value = appends ? value + given : given;
    require_boot_line_size(value);
    return true;
  }

  /// `$NAME`, `${NAME}` and `${NAME:+$NAME }` all stand for the variable's value.
  std::string expanded(std::string_view text) {
    std::string result(take_until(text, "$"));
    while (!text.empty()) {
      const bool braced = take_prefix(text, "{");
      const std::string_view name = take_variable_name(text);
      const bool spaced = braced && take_until(text, "}").ends_with(' ');
      if (const auto found = variables_.find(name); found != variables_.end()) {
        result += found->second + (spaced ? " " : "");
      } else if (warnings_.size() < most_undefined_variables) {
        warnings_.push_back(
            fmt::format("{} is not defined here, so its parameters are missing; "
                        "/proc/cmdline has them all",
                        in_quotes(fmt::format("${}", name))));
      }
      result += take_until(text, "$");
      require_boot_line_size(result);
    }
    return result;
  }

  std::vector<std::string>& warnings_;
  std::map<std::string_view, std::string> variables_;
  std::vector<std::string> entries_;
  std::optional<std::string> logged_;
  std::string options_;
  std::string after_values_;  ///< Words that someone added behind a closing quote.
  std::string plain_;         ///< All other lines, which count only if nothing else is found.
};

}  // namespace

std::string unwrap_boot_line(std::string_view text, std::vector<std::string>& warnings) {
  const std::string plain = as_typed_plainly(text);
  std::string_view whole = without_blanks(plain);
  const bool quoted = whole.starts_with('"') || whole.starts_with('\'');
  if (quoted && whole.find(whole.front(), 1) == whole.size() - 1) {
    whole = whole.substr(1, whole.size() - 2);
  }
  std::string line = BootFileReader(warnings).read(whole);
  require_boot_line_size(line);
  return line;
}

}  // namespace rcusim::reading
