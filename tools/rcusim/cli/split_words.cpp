#include "tools/rcusim/cli/split_words.hpp"

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <boost/program_options/value_semantic.hpp>

#include "sim/io/errors.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::cli {
namespace {

namespace po = boost::program_options;

po::options_description boost_description(const Command& command) {
  po::options_description description;
  description.add_options()("help,h", "");
  for (const Option& option : command.options) {
    std::string names(option.name);
    if (option.letter != 0) names += {',', option.letter};
    description.add_options()(names.c_str(), new po::untyped_value(option.value.empty()), "");
  }
  return description;
}

std::string unknown_option_message(const Command& command, const std::string& word) {
  std::vector<std::string_view> names{"help"};
  for (const Option& option : command.options) names.push_back(option.name);
  const std::string typed = word.substr(0, word.find('='));
  const std::string_view nearest =
      nearest_word(typed.substr(std::min(typed.find_first_not_of('-'), typed.size())), names);
  return "unknown option " + in_quotes(typed) +
         (nearest.empty() ? "; see rcusim " + std::string(command.name) + " --help"
                          : "; did you mean \"--" + std::string(nearest) + "\"?");
}

/// Boost refuses `--cmdline=`, which is what `--cmdline="$EMPTY"` comes to.
std::vector<po::option> take_empty_value(std::vector<std::string>& words) {
  const std::string word = words.front();
  if (!word.starts_with("--") || word.size() < 4 || word.find('=') != word.size() - 1) return {};
  words.erase(words.begin());
  po::option option(word.substr(2, word.size() - 3), {""});
  option.original_tokens = {word};
  return {option};
}

/// Boost would take `--trace --json` to name a file.
void refuse_option_as_value(const Command& command, const po::option& word) {
  if (word.original_tokens.size() < 2 || !word.value.front().starts_with("--")) return;
  const std::string& value = word.value.front();
  const std::string name = value.substr(2, value.find('=') - 2);
  const auto named = [&](const Option& option) { return option.name == name; };
  if (name == "help" || std::any_of(command.options.begin(), command.options.end(), named)) {
    throw InputError("--" + word.string_key + " needs a value before --" + name);
  }
}

}  // namespace

std::vector<Word> split_words(const Command& command, const std::vector<std::string>& words) {
  const po::options_description description = boost_description(command);
  constexpr int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
  std::vector<Word> split;
  try {
    const po::parsed_options parsed = po::command_line_parser(words)
                                          .options(description)
                                          .style(style)
                                          .extra_style_parser(take_empty_value)
                                          .run();
    for (const po::option& word : parsed.options) {
      refuse_option_as_value(command, word);
      split.push_back({word.string_key, word.value.empty() ? "" : word.value.front()});
    }
  } catch (const po::unknown_option& error) {
    throw InputError(unknown_option_message(command, error.get_option_name()));
  } catch (const po::error& error) {
    throw InputError(printable(error.what()));
  }
  return split;
}

}  // namespace rcusim::cli
