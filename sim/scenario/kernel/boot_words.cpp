#include "sim/scenario/kernel/boot_words.hpp"

#include <algorithm>

#include "sim/io/errors.hpp"
#include "sim/io/text.hpp"
#include "sim/scenario/kernel/boot_forms.hpp"
#include "sim/scenario/kernel/text_scan.hpp"

namespace rcusim::reading {
namespace {

/// Quotes may surround the whole word or its value.
BootWord boot_word(std::string_view word, const std::string& source) {
  BootWord parsed{.place = json::Place::named(source + ' ' + io::excerpt(word, 100))};
  const auto unquoted = [](std::string_view text) {
    if (!take_prefix(text, "\"")) return text;
    return text.substr(0, text.size() - (text.ends_with('"') ? 1 : 0));
  };
  word = unquoted(word);
  const std::size_t equals = word.find('=');
  parsed.name = word.substr(0, equals);
  std::replace(parsed.name.begin(), parsed.name.end(), '-', '_');
  if (equals != std::string_view::npos) parsed.value = unquoted(word.substr(equals + 1));
  return parsed;
}

void append_boot_words(std::string_view text, const std::string& source,
                       std::vector<BootWord>& words, KernelOptions& options) {
  text = without_blanks(text);
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    if (i < text.size()) {
      quoted = quoted != (text[i] == '"');
      if (quoted || !mentions(blank_characters, text.substr(i, 1))) continue;
    }
    const std::string_view word = text.substr(start, i - start);
    if (word == "--") return;
    if (!word.empty()) words.push_back(boot_word(word, source));
    start = i + 1;
  }
  if (quoted) {
    options.warn(words.back().place,
                 "the quote is never closed, so Linux reads the rest as one word");
  }
}

/// What an architecture does with CONFIG_CMDLINE when the boot loader has a line too.
enum class BuiltInLine : std::uint8_t { goes_first, goes_last, replaces, yields };

BuiltInLine built_in_line_rule(const ConfigFile& config) {
  const auto on = [&](std::string_view name) { return config.on(name) != nullptr; };
  const std::string& architecture = config.architecture;
  if (on("CMDLINE_FORCE") || on("CMDLINE_OVERRIDE")) return BuiltInLine::replaces;
  if (on("CMDLINE_EXTEND")) {
    // Only Android's arm64 has this option, and it lets the boot loader win.
    const bool loader_wins = architecture.empty() || architecture == "arm64";
    return loader_wins ? BuiltInLine::goes_first : BuiltInLine::goes_last;
  }
  const bool fallback =
      on("CMDLINE_FROM_BOOTLOADER") || on("CMDLINE_FALLBACK") || on("CMDLINE_BOOTLOADER");
  const bool always_joins =
      architecture.empty() || architecture.starts_with("x86") || architecture == "i386";
  return always_joins && !fallback ? BuiltInLine::goes_first : BuiltInLine::yields;
}

std::string loaders_line(const std::string& given, const json::Place& place,
                         KernelOptions& options) {
  std::vector<std::string> warnings;
  try {
    std::string line = unwrap_boot_line(given, warnings);
    for (const std::string& warning : warnings) options.warn(place, warning);
    return line;
  } catch (const InputError& error) {
    throw InputError(place.text() + ": " + error.what());
  }
}

}  // namespace

std::vector<BootWord> boot_words(const std::optional<std::string>& given, const std::string& name,
                                 KernelOptions& options) {
  const json::Place place = json::Place::named(name);
  const std::string line = loaders_line(given.value_or(""), place, options);
  const ConfigOption* built_in = options.config ? options.config->find("CMDLINE") : nullptr;
  std::vector<BootWord> words;
  const auto add_given = [&] { append_boot_words(line, name, words, options); };
  if (built_in == nullptr || built_in->value == "n" || built_in->value.empty()) {
    add_given();
    return words;
  }
  const std::string source = built_in->place.text() + ": CONFIG_CMDLINE";
  if (built_in->value.size() > longest_boot_line)
    throw InputError(source + " is too long for a boot line");
  BuiltInLine rule = built_in_line_rule(*options.config);
  if (without_blanks(line).empty()) {
    rule = BuiltInLine::replaces;
  } else if (rule == BuiltInLine::replaces) {
    if (without_blanks(line) != without_blanks(built_in->value)) {
      options.warn(place, "ignored, since this kernel always boots with its CONFIG_CMDLINE");
    }
  } else if (mentions(line, built_in->value)) {
    rule = BuiltInLine::yields;  // /proc/cmdline shows the two already joined.
  }
  if (rule == BuiltInLine::goes_last) add_given();
  if (rule != BuiltInLine::yields) append_boot_words(built_in->value, source, words, options);
  if (rule == BuiltInLine::goes_first || rule == BuiltInLine::yields) add_given();
  return words;
}

}  // namespace rcusim::reading
