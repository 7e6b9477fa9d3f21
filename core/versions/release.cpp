#include "core/versions/release.hpp"

#include <algorithm>
#include <charconv>
#include <tuple>

namespace rcusim {
namespace {

bool series_precedes(const Release& a, const Release& b) {
  return std::tie(a.major, a.minor) < std::tie(b.major, b.minor);
}

bool same_series(const Release& a, const Release& b) {
  return a.major == b.major && a.minor == b.minor;
}

Release pinned_to_measured(const Release& release) {
  for (const Release& measured : measured_releases()) {
    if (release.patch == Release::latest && same_series(release, measured)) return measured;
  }
  return release;
}

bool follows_any(const Release& release, const std::vector<Release>& stable_releases) {
  const int patch = pinned_to_measured(release).patch;
  return std::any_of(stable_releases.begin(), stable_releases.end(), [&](const Release& stable) {
    return same_series(release, stable) && patch >= stable.patch;
  });
}

/// Takes `prefix` and a number off the front of `text`, or nothing.
std::optional<int> take_version_number(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return std::nullopt;
  unsigned short number = 0;
  const auto [end, error] =
      std::from_chars(text.data() + prefix.size(), text.data() + text.size(), number);
  if (error != std::errc()) return std::nullopt;
  text.remove_prefix(end - text.data());
  return number;
}

std::string release_list(std::string_view title, const std::vector<Release>& releases) {
  std::string list;
  for (const Release& release : releases) {
    list.append(list.empty() ? title : ", ").append(release.text());
  }
  return list;
}

}  // namespace

std::string Release::text() const {
  const std::string series = std::to_string(major) + '.' + std::to_string(minor);
  return patch == 0 || patch == latest ? series : series + '.' + std::to_string(patch);
}

std::optional<Release> parse_release(std::string_view text) {
  const std::optional<int> major = take_version_number(text, text.starts_with('v') ? "v" : "");
  const std::optional<int> minor = take_version_number(text, ".");
  const std::optional<int> patch = take_version_number(text, ".");
  const bool ends_well = text.empty() || text.find_first_of(patch ? "-+_.~" : "-+") == 0;
  if (!major || !minor || !ends_well) return std::nullopt;
  // "6.12-rc3" comes before every stable release of its series.
  return Release{*major, *minor, patch.value_or(text.starts_with("-rc") ? 0 : Release::latest)};
}

const std::vector<Release>& measured_releases() {
  static const std::vector<Release> releases{{5, 4, 286}, {6, 12, 121}, {6, 18, 9}};
  return releases;
}

Standing standing_of(const Release& release) {
  if (series_precedes(release, oldest_modelled)) return Standing::too_old;
  if (series_precedes(newest_modelled, release)) return Standing::newer_than_model;
  const int patch = pinned_to_measured(release).patch;
  for (const Release& measured : measured_releases()) {
    if (same_series(release, measured) && patch == measured.patch) return Standing::measured;
  }
  return Standing::unmeasured;
}

bool History::includes(const Release& release) const {
  if (follows_any(release, withdrawn)) return false;
  if (follows_any(release, backported)) return true;
  return !series_precedes(release, since) && (!until || series_precedes(release, *until));
}

std::string History::text() const {
  if (until && !series_precedes(oldest_modelled, *until)) return "in no release";
  std::string span = series_precedes(oldest_modelled, since) ? "since " + since.text() : "in 5.4";
  if (until) span.append(", removed in ").append(until->text());
  return span + release_list("; backported to ", backported) +
         release_list("; withdrawn from ", withdrawn);
}

}  // namespace rcusim
