// Releases of Linux, and the span of them that had something. Only this folder compares them.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rcusim {

struct Release {
  /// What a bare "6.6" stands for: the newest stable release of its series. In a measured series
  /// that is the release measured, so that a later backport cannot move a validated figure.
  static constexpr int latest = std::numeric_limits<int>::max();

  int major = 0;
  int minor = 0;
  int patch = 0;

  /// "6.12" for a mainline release or a whole series, otherwise "6.12.121".
  std::string text() const;
};

/// "6.12", "v6.12.121" or "5.15.0-91-generic". What follows the numbers is ignored.
std::optional<Release> parse_release(std::string_view text);

inline constexpr Release oldest_modelled{5, 4};
inline constexpr Release newest_modelled{6, 18};

/// How far the model can be trusted for a release.
enum class Standing : unsigned char { too_old, measured, unmeasured, newer_than_model };
Standing standing_of(const Release& release);
/// The releases that the model has been validated against.
const std::vector<Release>& measured_releases();

struct History {
  Release since;                    ///< The mainline release that brought it; zero if before 5.4.
  std::optional<Release> until;     ///< The first mainline release without it.
  std::vector<Release> backported;  ///< Older series have it from these stable releases on.
  std::vector<Release> withdrawn;   ///< These stable releases removed it from their series.

  bool includes(const Release& release) const;
  /// Such as "since 6.15; backported to 6.12.121".
  std::string text() const;
};

}  // namespace rcusim
