// Pieces that the verdict and the details share.
#pragma once

#include <string>
#include <string_view>

#include "sim/study/advice/advice.hpp"

namespace rcusim::study {

/// `-61 ± 2%`
std::string difference_text(const Difference& difference);

/// Folded at spaces, with later lines indented as far as the first.
std::string advice_paragraph(std::string_view first_indent, std::string_view text);

/// What to look up before booting `kernel` with the choice's smaller leaf.
std::string nr_cpus_caveat(const KernelConfig& kernel, const Choice& choice, std::int64_t least);

/// What limits the runs behind the advice. Whole sentences.
std::vector<std::string> pilot_caveats(const Pilot& pilot);

}  // namespace rcusim::study
