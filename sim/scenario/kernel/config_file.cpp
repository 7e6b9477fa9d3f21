#include "sim/scenario/kernel/config_file.hpp"

#include <fmt/core.h>

#include "sim/io/errors.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

/// The smallest kernel's .config has more; a defconfig may too, but it never names TREE_RCU.
constexpr std::size_t options_of_complete_config = 300;

std::string config_value(std::string_view text) {
  if (!take_prefix(text, "\"")) return std::string(take_until(text, blank_characters));
  std::string value;
  for (std::size_t i = 0; i < text.size() && text[i] != '"'; ++i) {
    if (text[i] == '\\' && i + 1 < text.size()) ++i;
    value += text[i];
  }
  return value;
}

void read_config_comment(std::string_view text, const json::Place& place, ConfigFile& config) {
  if (text.ends_with(" is not set") && take_prefix(text, "CONFIG_")) {
    config.options[std::string(take_until(text, " "))] = {"n", place};
    return;
  }
  if (!config.release.empty()) return;
  if (text.ends_with(" Kernel Configuration") && take_prefix(text, "Linux/")) {
    config.architecture = take_until(text, " ");
  } else if (!take_prefix(text, "Linux kernel version: ")) {  // As 2.6 wrote it.
    return;
  }
  config.release = take_until(text, " ");
  config.heading = place;
}

void read_config_line(std::string_view line, const json::Place& place, ConfigFile& config) {
  if (line.empty()) return;
  if (take_prefix(line, "#")) return read_config_comment(without_blanks(line), place, config);
  if (!mentions(line, "=") || !take_prefix(line, "CONFIG_")) {
    throw InputError(fmt::format("{}: not a kernel .config: expected CONFIG_NAME=VALUE, not {}",
                                 place.text(), in_quotes(line)));
  }
  const std::string name(without_blanks(take_until(line, "=")));
  config.options[name] = {config_value(without_blanks(line)), place};
}

}  // namespace

ConfigFile ConfigFile::read(std::string_view text, const std::string& name) {
  ConfigFile config{.place = json::Place::named(name)};
  json::Place line = config.place;
  while (!text.empty()) {
    ++line.line;
    read_config_line(without_blanks(take_until(text, "\n")), line, config);
  }
  if (config.options.empty()) {
    throw InputError(name + ": not a kernel .config: it has no CONFIG_ lines");
  }
  for (const auto& [option, setting] : config.options) {
    if (mentions(option, "RCU")) config.rcu_options.push_back(option);
  }
  const bool names_rcu = config.on("TREE_RCU") != nullptr || config.on("PREEMPT_RCU") != nullptr ||
                         config.on("TINY_RCU") != nullptr;
  config.complete = names_rcu && config.options.size() >= options_of_complete_config;
  return config;
}

const ConfigOption* ConfigFile::find(std::string_view name) const {
  const auto found = options.find(name);
  return found == options.end() ? nullptr : &found->second;
}

const ConfigOption* ConfigFile::on(std::string_view name) const {
  const ConfigOption* option = find(name);
  return option != nullptr && option->value == "y" ? option : nullptr;
}

bool ConfigFile::off(std::string_view name) const {
  const ConfigOption* option = find(name);
  return option != nullptr ? option->value == "n" : complete;
}

}  // namespace rcusim::reading
