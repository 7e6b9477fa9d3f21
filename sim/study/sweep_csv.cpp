#include "sim/study/sweep_csv.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "core/tree/geometry.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/trace/json_view.hpp"

namespace rcusim::study {
namespace {

/// Appends every plain value under its dotted path. Of the lists that have no bound on their
/// length, only the count.
void flatten_summary(trace::JsonView value, const std::string& path, JsonFields& flat) {
  if (!value.is_object() && !value.is_array()) {
    flat.emplace_back(path, value.text);
    return;
  }
  trace::JsonMembers members;
  value.is_object() ? members.parse_object(value.text) : members.parse_array(value.text);
  if (value.is_array() && path != "locks") {
    flat.emplace_back(path + ".count", std::to_string(members.size()));
    return;
  }
  for (std::size_t i = 0; i < members.size(); ++i) {
    const std::string key = value.is_object() ? std::string(members[i].key) : std::to_string(i);
    flatten_summary(members[i].value, std::string(path).append(path.empty() ? "" : ".").append(key),
                    flat);
  }
}

bool only_made_of(std::string_view text, std::string_view characters) {
  return text.find_first_not_of(characters) == std::string_view::npos;
}

/// `true`, `Mar 3`: words that spreadsheets know, with nothing but a date's digits around them.
bool is_spreadsheet_word(std::string_view text) {
  constexpr std::array<std::string_view, 16> words{
      "true", "false", "am",   "pm",     "january",   "february", "march",    "april",
      "may",  "june",  "july", "august", "september", "october",  "november", "december"};
  std::string letters;
  for (const char c : text) {
    if (std::string_view("0123456789 ,-./:").find(c) != std::string_view::npos) continue;
    letters += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return std::any_of(words.begin(), words.end(), [&](std::string_view word) {
    return word == letters || (letters.size() >= 3 && word.starts_with(letters));
  });
}

bool spreadsheet_would_convert(std::string_view text) {
  const std::size_t start = text.find_first_not_of(" \t\r\n");
  if (start == std::string_view::npos) return false;
  if (only_made_of(text.substr(start, 1), "=+-@#'") || only_made_of(text.substr(0, 1), "\t\r\n")) {
    return true;
  }
  // The CPU list 1-3 is a date and 1,3 a number, but 0-3 and 1-3,8 are neither.
  const bool cpu_list = only_made_of(text, "0123456789,-") &&
                        (text.starts_with("0-") || (text.find(',') != std::string_view::npos &&
                                                    text.find('-') != std::string_view::npos));
  const bool numeric = only_made_of(text, "0123456789 $%()+,-./:EeT") &&
                       text.find_first_of("0123456789") != std::string_view::npos;
  return (numeric && !cpu_list) || is_spreadsheet_word(text);
}

std::string csv_value_cell(std::string_view json) {
  constexpr std::size_t digits_a_spreadsheet_keeps = 15;
  const trace::JsonView value{json};
  if (value.is_string()) return csv_text_cell(value.string());
  const bool too_long =
      json.size() > digits_a_spreadsheet_keeps && only_made_of(json, "0123456789");
  return too_long || value.is_object() || value.is_array() ? csv_text_cell(json)
                                                           : std::string(json);
}

}  // namespace

std::string csv_text_cell(std::string_view text) {
  if (text.empty()) return {};
  std::string cell = spreadsheet_would_convert(text) ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

CsvLayout::CsvLayout(const SweepHeader& header) {
  Summary deepest;
  deepest.locks.resize(tree::Geometry::max_levels);
  const std::string pattern = summary_json(deepest);
  JsonFields flat;
  flatten_summary({pattern}, "", flat);

  // Excel needs a byte-order mark to read UTF-8, but scripts trip over one: only where it matters.
  const std::string texts = header_json(header);
  if (std::any_of(texts.begin(), texts.end(), [](char c) { return (c & 0x80) != 0; })) {
    heading_ = "\xEF\xBB\xBF";
  }
  for (const Axis& axis : header.axes) {
    if (axis.key == "seed") continue;
    const bool plain = only_made_of(axis.key, "abcdefghijklmnopqrstuvwxyz0123456789_.[]");
    heading_.append(plain ? axis.key : csv_text_cell(axis.key)).append(",");
  }
  heading_ += "seed,error,unmet";
  for (const auto& [path, value] : flat) {
    if (path == "seed") continue;
    paths_.push_back(path);
    heading_.append(",").append(path);
  }
  heading_ += "\r\n";
}

std::string CsvLayout::line(const SweepRow& row) const {
  std::string line;
  for (const auto& [key, value] : row.point) {
    if (key != "seed") line.append(csv_value_cell(value)).append(",");
  }
  std::string unmet;
  for (const std::string& sentence : row.unmet) unmet.append(unmet.empty() ? "" : "; ") += sentence;
  line.append(csv_value_cell(std::to_string(row.seed))).append(",");
  line.append(csv_text_cell(row.error)).append(",").append(csv_text_cell(unmet));

  JsonFields flat;
  if (!row.summary.empty()) flatten_summary({row.summary}, "", flat);
  const std::map<std::string_view, std::string_view> values(flat.begin(), flat.end());
  for (const std::string& path : paths_) {
    line += ',';
    if (const auto found = values.find(path); found != values.end()) {
      line += csv_value_cell(found->second);
    }
  }
  return line + "\r\n";
}

}  // namespace rcusim::study
