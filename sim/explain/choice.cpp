#include "sim/explain/choice.hpp"

#include <fmt/core.h>

#include <charconv>

#include "core/sequence.hpp"
#include "sim/explain/explainer.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::explain {
namespace {

/// Keeps the best fit, and enough about the others to say why there is none.
class Chooser {
 public:
  explicit Chooser(const Choice& choice) : choice_(choice) {}

  void offer(Explanation&& offered) {
    if (choice_.flavor && offered.flavor != *choice_.flavor) return;
    if (choice_.domain && offered.domain != *choice_.domain) return;
    if (!first_) first_ = offered.gp_seq;
    last_ = offered.gp_seq;
    if (choice_.gp_seq && offered.gp_seq != *choice_.gp_seq) {
      if (SeqMath().end(offered.gp_seq) == *choice_.gp_seq) ended_there_ = offered.gp_seq;
      return;
    }
    if (offered.whole()) ++whole_count_;
    std::optional<Explanation>& best = offered.whole() ? whole_ : partial_;
    if (!best || offered.duration() > best->duration()) best = std::move(offered);
  }

  bool empty() const { return !first_; }

  std::optional<Explanation> take() && {
    if (!whole_) return std::move(partial_);
    if (whole_count_ > 1) {
      whole_->notes.push_back("It is the longest of the " + with_commas(whole_count_) +
                              (choice_.gp_seq ? " with this number; --flavor and --domain choose."
                                              : " that the trace shows whole."));
    }
    if (partial_ && partial_->duration() > whole_->duration() && !choice_.gp_seq) {
      whole_->notes.push_back(fmt::format(
          "The trace shows only part of one that lasted longer, at least {}: see --gp {}.",
          rounded_duration(partial_->duration()), partial_->gp_seq));
    }
    return std::move(whole_);
  }

  /// Why nothing fits, if the trace has grace periods at all.
  std::optional<std::string> mismatch() const {
    if (!first_ || !choice_.gp_seq) return std::nullopt;
    const std::string missing = fmt::format("there is no grace period {}; ", *choice_.gp_seq);
    if (ended_there_) return missing + fmt::format("did you mean {}?", *ended_there_);
    return missing + fmt::format("the first is {} and the last {}", *first_, last_);
  }

 private:
  Choice choice_;
  std::optional<Explanation> whole_;
  std::optional<Explanation> partial_;
  std::int64_t whole_count_ = 0;
  std::optional<GpSeq> first_;
  GpSeq last_ = 0;
  std::optional<GpSeq> ended_there_;
};

std::string why_no_grace_period(const trace::Header& header, const Choice& choice) {
  if (choice.expedited) return "there is no expedited grace period in this trace";
  if (choice.domain) {
    return "there is no grace period of an srcu_struct named " + in_quotes(*choice.domain);
  }
  if (choice.flavor) {
    return fmt::format("there is no grace period of flavor {}",
                       flavor_names[static_cast<std::size_t>(*choice.flavor)]);
  }
  if (!header.filter.has_all(kinds_of<event::GracePeriod>)) {
    return "there are no grace_period events; record them too";
  }
  return "there is no grace period in this trace";
}

}  // namespace

GpSeq parse_gp_seq(std::string_view text, std::int64_t word_bits) {
  const bool negative = text.starts_with('-');
  std::string_view digits = text.substr(negative ? 1 : 0);
  const bool hex = digits.starts_with("0x");
  if (hex) digits.remove_prefix(2);
  std::uint64_t size = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, size, hex ? 16 : 10);
  if (error == std::errc() && stop == end) {
    const auto number = static_cast<GpSeq>(negative ? -size : size);
    const bool fits_word = word_bits == 64 || size >> word_bits == 0;
    return fits_word ? SeqMath(word_bits).add(number, 0) : number;
  }
  throw InputError("--gp needs a sequence number, such as -1199, not " + in_quotes(text));
}

Explanation explain_trace(trace::Reader& reader, const Choice& choice) {
  // A run with one flavor leaves its name out of the events.
  Choice wanted = choice;
  const trace::Header& header = reader.header();
  if (!header.separate_flavors && wanted.flavor == header.rcu_name) wanted.flavor = Flavor::main;
  Chooser normal(wanted);
  Chooser expedited(wanted);
  Explainer explainer(reader.header(), [&](Explanation&& each) {
    // SRCU expedites grace periods of its own accord, so those are among the normal ones too.
    const bool srcu = each.flavor == Flavor::srcu;
    (each.expedited && (choice.expedited || !srcu) ? expedited : normal).offer(std::move(each));
  });
  while (const Record* record = reader.next()) explainer.on_event(*record);
  explainer.finish();

  Chooser& chooser = choice.expedited || normal.empty() ? expedited : normal;
  const std::optional<std::string> mismatch = chooser.mismatch();
  if (std::optional<Explanation> chosen = std::move(chooser).take()) return std::move(*chosen);
  throw InputError(reader.name() + ": " +
                   mismatch.value_or(why_no_grace_period(reader.header(), choice)));
}

}  // namespace rcusim::explain
