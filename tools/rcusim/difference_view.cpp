#include "tools/rcusim/difference_view.hpp"

#include <fmt/format.h>

#include "sim/io/text.hpp"
#include "sim/trace/json_builder.hpp"

namespace rcusim::cli {
namespace {

std::string marked_line(char mark, const trace::NumberedLine& line) {
  constexpr std::size_t widest = 400;
  return fmt::format("  {} {:>6}  {}\n", mark, line.number,
                     line.text.empty() ? "(no more events)" : io::excerpt(line.text, widest));
}

trace::Json json_or_null(const std::string& text) { return {text.empty() ? "null" : text}; }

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
  const auto field_json = [](const trace::FieldDifference& field) {
    return trace::json_object({{"field", field.path},
                               {"expected", json_or_null(field.expected)},
                               {"actual", json_or_null(field.actual)}});
  };
  const trace::Json json = trace::json_object({
      {"in", difference->in_summary() ? "summary" : "events"},
      {"line", difference->expected.number},
      {"actual_line", difference->actual.number},
      {"expected", json_or_null(difference->expected.text)},
      {"actual", json_or_null(difference->actual.text)},
      {"fields", trace::json_array(difference->fields, field_json)},
  });
  return json.text;
}

}  // namespace rcusim::cli
