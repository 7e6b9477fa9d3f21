// A warning's fields in plain words.
#pragma once

#include "sim/diagnose/symptoms.hpp"

namespace rcusim::diagnose {

/// One sentence: who is blamed, by whom, and for how long.
std::string headline_of(const Warning& warning, const Symptoms& symptoms,
                        std::optional<std::int64_t> hz);

struct Finding {
  std::string_view topic;
  std::string text;
};

/// What each field says, for the culprit that looks most to blame.
std::vector<Finding> findings_of(const Warning& warning, const Symptoms& symptoms, std::int64_t hz);

}  // namespace rcusim::diagnose
