#include "tools/rcusim/cli/arguments.hpp"

#include <algorithm>
#include <charconv>

#include "sim/io/errors.hpp"
#include "sim/scenario/wording.hpp"
#include "tools/rcusim/cli/help.hpp"
#include "tools/rcusim/cli/split_words.hpp"

namespace rcusim::cli {
namespace {

template <class Number>
std::optional<Number> option_number(std::string_view option, const std::optional<std::string>& text,
                                    Number min, Number max) {
  if (!text) return std::nullopt;
  Number number = 0;
  const char* end = text->data() + text->size();
  const auto [stop, error] = std::from_chars(text->data(), end, number);
  if (error == std::errc() && stop == end && number >= min && number <= max) return number;
  std::string bounds = " from " + std::to_string(min) + " to " + std::to_string(max);
  if (max == std::numeric_limits<Number>::max() && error != std::errc::result_out_of_range) {
    const bool any = std::cmp_equal(min, std::numeric_limits<std::int64_t>::min());
    bounds = any ? "" : " of at least " + std::to_string(min);
  }
  throw InputError("--" + std::string(option) + " needs a whole number" + bounds + ", not " +
                   in_quotes(*text));
}

void check_option_values(const Option& option, const std::vector<std::string>& values) {
  const std::string name = "--" + std::string(option.name);
  if (values.size() > 1 && !option.repeatable && !option.value.empty()) {
    throw InputError(name + " is given more than once");
  }
  for (const std::string& value : values) {
    if (option.choices.empty() || std::count(option.choices.begin(), option.choices.end(), value)) {
      continue;
    }
    throw InputError(name + " cannot be " + in_quotes(value) + "; " +
                     suggestion(value, option.choices));
  }
}

}  // namespace

Arguments::Arguments(const Command& command, const std::vector<std::string>& words) {
  for (Word& word : split_words(command, words)) {
    if (word.option.empty()) {
      operands_.push_back(std::move(word.value));
    } else {
      options_.emplace_back(std::move(word.option), std::move(word.value));
    }
  }
  if (!has("help")) check_against(command);
}

void Arguments::check_against(const Command& command) const {
  const auto misuse = [&](const std::string& cause) {
    return InputError(cause + "\nusage: " + usage_line(command));
  };
  const std::size_t wanted = command.operands.size();
  if (operands_.size() < wanted) {
    throw misuse(std::string(command.operands[operands_.size()].name) + " is missing");
  }
  if (operands_.size() > wanted && (wanted == 0 || !command.operands.back().repeatable)) {
    throw misuse("unexpected argument " + in_quotes(operands_[wanted]));
  }
  for (const Option& option : command.options) {
    if (option.required && !has(option.name)) throw misuse(option_synopsis(option) + " is missing");
    check_option_values(option, texts(option.name));
  }
}

std::optional<std::string> Arguments::text(std::string_view option) const {
  const std::vector<std::string> values = texts(option);
  if (values.empty()) return std::nullopt;
  return values.back();
}

std::vector<std::string> Arguments::texts(std::string_view option) const {
  std::vector<std::string> values;
  for (const auto& [name, value] : options_) {
    if (name == option) values.push_back(value);
  }
  return values;
}

std::optional<std::int64_t> Arguments::integer(std::string_view option, std::int64_t min,
                                               std::int64_t max) const {
  return option_number(option, text(option), min, max);
}

std::optional<std::uint64_t> Arguments::unsigned_integer(std::string_view option) const {
  return option_number<std::uint64_t>(option, text(option), 0,
                                      std::numeric_limits<std::uint64_t>::max());
}

}  // namespace rcusim::cli
