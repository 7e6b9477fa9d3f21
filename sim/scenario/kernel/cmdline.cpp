#include <fmt/core.h>

#include <algorithm>

#include "sim/io/errors.hpp"
#include "sim/io/text.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

struct BootWord {
  std::string name;  ///< With its dashes made underscores.
  std::optional<std::string> value;
  json::Place place;

  const std::string& required_value() const {
    if (!value) throw InputError(place.text() + ": this needs =VALUE");
    return *value;
  }
  std::int64_t integer() const { return kernel_integer(required_value(), place); }
};

/// Quotes may surround the whole word or its value.
BootWord boot_word(std::string_view word) {
  BootWord parsed{.place = json::Place::named("--cmdline " + io::excerpt(word, 100))};
  const auto unquoted = [](std::string_view text) {
    if (!text.starts_with('"')) return text;
    text.remove_prefix(1);
    return text.substr(0, text.size() - (text.ends_with('"') ? 1 : 0));
  };
  word = unquoted(word);
  const std::size_t equals = word.find('=');
  parsed.name = word.substr(0, equals);
  std::replace(parsed.name.begin(), parsed.name.end(), '-', '_');
  if (equals != std::string_view::npos) parsed.value = unquoted(word.substr(equals + 1));
  return parsed;
}

/// Up to `--`, after which the words are init's.
std::vector<BootWord> boot_words(std::string_view text) {
  std::vector<BootWord> words;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    if (i < text.size()) {
      quoted = quoted != (text[i] == '"');
      if (quoted || std::string_view(" \t\n\r\v\f").find(text[i]) == std::string_view::npos)
        continue;
    }
    const std::string_view word = text.substr(start, i - start);
    if (word == "--") break;
    if (!word.empty()) words.push_back(boot_word(word));
    start = i + 1;
  }
  return words;
}

/// A bare name is true, and only the first letters of a value count.
bool boot_boolean(const BootWord& word) {
  if (!word.value) return true;
  const std::string_view text = *word.value;
  const auto letter_among = [&](std::size_t at, std::string_view letters) {
    return at < text.size() && letters.find(text[at]) != std::string_view::npos;
  };
  if (letter_among(0, "yYtT") || (letter_among(0, "oO") && letter_among(1, "nN"))) return true;
  if (letter_among(0, "nNfF") || (letter_among(0, "oO") && letter_among(1, "fF"))) return false;
  if (letter_among(0, "-0123456789")) return word.integer() != 0;  // Some are ints in the kernel.
  throw InputError(fmt::format("{}: expected 1, 0, y, n, on or off, not {}", word.place.text(),
                               in_quotes(text)));
}

json::Value boot_value(const BootWord& word, const KeyField& field) {
  if (word.name == "nohz") return json::string(boot_boolean(word) ? "idle" : "off");
  if (word.name == "rcu_nocb_poll") return json::boolean(true);  // Whatever follows it.
  if (std::holds_alternative<bool*>(field)) return json::boolean(boot_boolean(word));
  if (std::holds_alternative<CpuList*>(field)) return json::string(word.value.value_or(""));
  if (std::holds_alternative<ChoiceField>(field)) return json::string(word.required_value());
  const std::int64_t number = word.integer();
  const bool unset = number == -1 && std::holds_alternative<std::optional<std::int64_t>*>(field);
  return unset ? json::Value() : json::integer(number);  // ULONG_MAX asks for the default.
}

/// `isolcpus=nohz,domain,2-7` stops ticks as nohz_full= does.
void apply_isolcpus(const BootWord& word, KernelOptions& options) {
  const std::string value = word.value.value_or("");
  const std::size_t list = std::min(value.find_first_of("0123456789N"), value.size());
  if (value.substr(0, list).find("nohz,") == std::string::npos) return;
  options.set("kernel.nohz_full", json::string(value.substr(list)), word.place);
}

/// The parameters that are not simply one key. False if this is none of them.
bool apply_special_parameter(const BootWord& word, KernelOptions& options) {
  if (word.name == "nr_cpus") {
    options.cap_possible_cpus(word.integer(), word.place);
  } else if (word.name == "nosmp") {
    options.cap_possible_cpus(1, word.place);
  } else if (word.name == "maxcpus") {
    options.cap_booted_cpus(word.integer(), word.place);
  } else if (word.name == "possible_cpus") {
    options.set("machine.possible_cpus", json::integer(word.integer()), word.place);
  } else if (word.name == "isolcpus") {
    apply_isolcpus(word, options);
  } else if (word.name == "skew_tick" && !word.value) {
    options.warn(word.place, "the kernel ignores this without a value; write skew_tick=1");
  } else if (word.name == "preempt" && word.value == "lazy") {
    options.warn(word.place, "lazy preemption is not modelled; using full");
    options.set("kernel.preempt", json::string("full"), word.place);
  } else {
    return false;
  }
  return true;
}

void warn_of_unmodelled_parameter(const BootWord& word, KernelOptions& options) {
  if (!word.name.starts_with("rcu") && !word.name.starts_with("srcutree.")) return;
  std::vector<std::string_view> known;
  for (const KeyCatalog::Entry& entry : options.keys()) {
    if (!entry.key.boot.empty()) known.push_back(entry.key.boot);
  }
  // Any two of these names are alike in their prefix, so only a slip of a letter or two counts.
  const std::string_view nearest = nearest_word(word.name, known);
  const auto tail = [](std::string_view name) { return name.substr(name.find('.') + 1); };
  const bool slip = !nearest.empty() && !nearest_word(tail(word.name), {tail(nearest)}).empty();
  options.warn(word.place, fmt::format("not modelled, so ignored{}",
                                       slip ? "; did you mean " + in_quotes(nearest) + "?" : ""));
}

}  // namespace

void apply_cmdline(std::string_view text, KernelOptions& options) {
  for (const BootWord& word : boot_words(text)) {
    if (word.name.empty() || apply_special_parameter(word, options)) continue;
    const auto entry =
        std::find_if(options.keys().begin(), options.keys().end(),
                     [&](const KeyCatalog::Entry& known) { return known.key.boot == word.name; });
    if (entry == options.keys().end()) {
      warn_of_unmodelled_parameter(word, options);
    } else {
      options.warn_if_unbuilt(word.name, word.place);
      options.set(entry->path, boot_value(word, entry->key.field), word.place);
    }
  }
}

}  // namespace rcusim::reading
