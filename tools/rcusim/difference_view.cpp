#include "tools/rcusim/difference_view.hpp"

#include <fmt/format.h>

#include "sim/io/text.hpp"

namespace rcusim::cli {
namespace {

std::string marked_line(char mark, const trace::NumberedLine& line) {
  constexpr std::size_t widest = 400;
  return fmt::format("  {} {:>6}  {}\n", mark, line.number,
                     line.text.empty() ? "(no more events)" : io::excerpt(line.text, widest));
}

std::string_view json_or_null(const std::string& text) {
  return text.empty() ? std::string_view("null") : text;
}

}  // namespace

std::string difference_text(const trace::Difference& difference, std::string_view expected_name,
                            std::string_view actual_name) {
  std::string text;
  for (const trace::NumberedLine& line : difference.context) text += marked_line(' ', line);
  if (!difference.in_summary()) {
    text += marked_line('-', difference.expected) + marked_line('+', difference.actual);
  }
  const auto shown = [](const std::string& value) {
    return value.empty() ? "absent" : io::excerpt(value, 120);
  };
  for (const trace::FieldDifference& field : difference.fields) {
    text += fmt::format("  field {}{}: {} in {}, {} in {}\n",
                        difference.in_summary() ? "summary." : "", io::excerpt(field.path),
                        shown(field.expected), expected_name, shown(field.actual), actual_name);
  }
  return text;
}

std::string difference_json(const std::optional<trace::Difference>& difference) {
  if (!difference) return "null";
  std::vector<std::string> fields;
  for (const trace::FieldDifference& field : difference->fields) {
    fields.push_back(fmt::format(R"({{"field":{},"expected":{},"actual":{}}})",
                                 io::json_string(field.path), json_or_null(field.expected),
                                 json_or_null(field.actual)));
  }
  return fmt::format(
      R"({{"in":"{}","line":{},"actual_line":{},"expected":{},"actual":{},"fields":[{}]}})",
      difference->in_summary() ? "summary" : "events", difference->expected.number,
      difference->actual.number, json_or_null(difference->expected.text),
      json_or_null(difference->actual.text), fmt::join(fields, ","));
}

}  // namespace rcusim::cli
