#include "tools/rcusim/cli/split_words.hpp"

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

}  // namespace

std::vector<Word> split_words(const Command& command, const std::vector<std::string>& words) {
  const po::options_description description = boost_description(command);
  constexpr int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
  std::vector<Word> split;
  try {
    const po::parsed_options parsed =
        po::command_line_parser(words).options(description).style(style).run();
    for (const po::option& word : parsed.options) {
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
