// From a scenario file and its overrides to a valid Scenario.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/scenario/scenario.hpp"
#include "sim/scenario/validate.hpp"

namespace rcusim {

/// One KEY=VALUE. The key is dotted: `kernel.fanout`, `tasks.0.loop` or `tasks[0].loop`. The value
/// is JSON or bare text, read as the key's type; `null` restores the default.
struct Setting {
  std::string key;
  std::string value;
  std::string option = "--set";  ///< Where errors say that it came from.
};

/// Splits at the first `=`. Throws InputError if there is none.
Setting parse_setting(std::string_view text, std::string_view option = "--set");

/// Applied over the scenario in this order, so that later wins.
struct Overrides {
  std::optional<std::string> kconfig;  ///< The path of a kernel .config.
  std::optional<std::string> cmdline;  ///< The text of a kernel boot line.
  std::vector<Setting> settings;
  std::optional<std::uint64_t> seed;
  std::optional<std::string>
      cmdline_file;  ///< A file that holds the boot line, instead of `cmdline`.
};

/// A scenario that has been read once and can be resolved many times. Immutable, cheap to copy and
/// safe to share between threads.
class ScenarioSource {
 public:
  /// `-` is standard input. Throws InputError for a missing file or bad syntax.
  static ScenarioSource from_file(const std::string& path, const Overrides& overrides = {});
  /// `name` stands for the file in errors.
  static ScenarioSource from_text(std::string_view text, const std::string& name,
                                  const Overrides& overrides = {});

  /// Applies `more` last, fills in the defaults and validates. Throws ImpossibleScenario if the
  /// values are well formed but out of range or at odds, and plain InputError for an unknown key, a
  /// wrong type or steps that no kernel allows.
  Scenario resolve(const std::vector<Setting>& more = {}) const;

  /// The setting's value as JSON text of its key's type: `16`, `true`, `"0-7"`. Throws InputError
  /// for an unknown key or a wrong type, but not for a value out of range.
  std::string typed_value(const Setting& setting) const;

  /// The same text for all spellings of a key that typed_value() accepts.
  std::string canonical_key(std::string_view key) const;

  /// What in the .config or boot line is not modelled, or does not do what it says.
  const std::vector<std::string>& warnings() const;
  /// The same for resolve(more).
  std::vector<std::string> warnings_under(const std::vector<Setting>& more) const;

 private:
  struct Loaded;
  explicit ScenarioSource(std::shared_ptr<const Loaded> loaded) : loaded_(std::move(loaded)) {}

  std::shared_ptr<const Loaded> loaded_;
};

inline Scenario load_scenario(const std::string& path, const Overrides& overrides = {}) {
  return ScenarioSource::from_file(path, overrides).resolve();
}

inline Scenario parse_scenario(std::string_view text, const std::string& name = "scenario") {
  return ScenarioSource::from_text(text, name).resolve();
}

}  // namespace rcusim
