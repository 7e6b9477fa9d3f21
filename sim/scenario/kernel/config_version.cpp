// Which version of Linux a .config or a running kernel is.
#include <fmt/core.h>

#include <array>

#include "core/versions/release.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

constexpr std::string_view enterprise_warning =
    "enterprise kernels carry later RCU than their number says; set kernel.version to the release "
    "that yours took it from";

/// Red Hat's `5.14.0-427.el9` and SUSE's `6.4.0-150600.21-default`. Mainline 5.14 lived for three
/// months, so a kernel of that series is one of theirs whatever its name.
bool is_enterprise_release(std::string_view release) {
  for (const std::string_view mark : {".el", "-150"}) {
    const std::size_t at = release.find(mark);
    const std::string_view rest =
        at == std::string_view::npos ? "" : release.substr(at + mark.size());
    if (!rest.empty() && rest[0] >= '0' && rest[0] <= '9') return true;
  }
  return release.starts_with("5.14.");
}

bool is_enterprise_config(const ConfigFile& config) {
  constexpr std::array<std::string_view, 3> marks{"RHEL_DIFFERENCES", "RH_DISABLE_DEPRECATED",
                                                  "SUSE_PRODUCT_SLE"};
  for (const std::string_view mark : marks) {
    if (config.on(mark) != nullptr) return true;
  }
  for (const std::string_view name : {"BUILD_SALT", "LOCALVERSION"}) {
    const ConfigOption* option = config.find(name);
    if (option != nullptr && is_enterprise_release(option->value)) return true;
  }
  return false;
}

std::string series_of(const Release& release) {
  return Release{release.major, release.minor}.text();
}

}  // namespace

std::optional<std::string> version_of_release(std::string_view release,
                                              std::vector<std::string>& warnings) {
  const std::optional<Release> parsed = parse_release(release);
  if (!parsed) {
    warnings.push_back(in_quotes(release) + " is not a version of Linux, so it is ignored");
    return std::nullopt;
  }
  if (standing_of(*parsed) == Standing::too_old) {
    warnings.push_back(fmt::format("Linux {} is older than the model, so {} is simulated; {}",
                                   parsed->text(), oldest_modelled.text(), enterprise_warning));
    return oldest_modelled.text();
  }
  if (is_enterprise_release(release)) warnings.emplace_back(enterprise_warning);
  // In a distribution's 6.1.0-18-amd64, the 0 does not say which stable release it is.
  const bool series_only =
      parsed->patch == Release::latest ||
      (parsed->patch == 0 && mentions(release, "-") && !mentions(release, "-rc"));
  return series_only ? series_of(*parsed) : fmt::format("{}.{}", series_of(*parsed), parsed->patch);
}

void apply_config_version(const ConfigFile& config, KernelOptions& options) {
  if (options.is_set_later("kernel.version")) return;
  if (const json::Value* given = options.get("kernel.version")) {
    const std::optional<Release> ours = parse_release(given->text);
    const std::optional<Release> theirs = parse_release(config.release);
    if (!ours || !theirs || series_of(*ours) == series_of(*theirs)) return;
    return options.warn(config.heading,
                        fmt::format("this is for Linux {}, but the scenario's kernel.version of {} "
                                    "is simulated",
                                    theirs->text(), ours->text()));
  }
  std::vector<std::string> warnings;
  const json::Place& place = config.release.empty() ? config.place : config.heading;
  if (!config.release.empty()) {
    if (const auto version = version_of_release(config.release, warnings)) {
      options.set("kernel.version", json::string(*version), place);
    }
  } else if (config.complete) {
    warnings.push_back(
        fmt::format("no heading gives the version, so {} is simulated; set kernel.version",
                    oldest_modelled.text()));
  }
  if (warnings.empty() && is_enterprise_config(config)) warnings.emplace_back(enterprise_warning);
  for (const std::string& warning : warnings) options.warn(place, warning);
}

}  // namespace rcusim::reading
