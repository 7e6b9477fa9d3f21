#include "sim/study/sweep_row.hpp"

#include "sim/io/text.hpp"
#include "sim/trace/json_view.hpp"

namespace rcusim::study {

std::string row_json(const SweepRow& row) {
  JsonFields fields{{"point", json_object(row.point)}, {"seed", json_seed(row.seed)}};
  if (row.summary.empty()) {
    fields.emplace_back("error", io::json_string(row.error));
  } else {
    fields.emplace_back("summary", row.summary);
  }
  if (!row.unmet.empty()) fields.emplace_back("unmet", json_strings(row.unmet));
  return json_object(fields);
}

SweepRow parse_sweep_row(std::string_view line) {
  const trace::JsonMembers fields(trace::JsonView{line});
  SweepRow row;
  for (const trace::JsonMember& member : trace::JsonMembers(fields.at("point"))) {
    const std::string quoted_key = std::string("\"").append(member.key).append("\"");
    row.point.emplace_back(plain_value(quoted_key), compact_json(member.value.text));
  }
  row.seed = parse_seed(fields.at("seed").text);
  if (const trace::JsonView* error = fields.find("error")) {
    row.error = error->string();
  } else if (fields.at("summary").is_object()) {
    row.summary = fields.at("summary").text;
  } else {
    throw trace::Malformed("\"summary\" must be an object");
  }
  if (const trace::JsonView* unmet = fields.find("unmet")) {
    trace::JsonMembers sentences;
    sentences.parse_array(unmet->text);
    for (const trace::JsonMember& sentence : sentences)
      row.unmet.push_back(sentence.value.string());
  }
  return row;
}

std::string point_text(const JsonFields& point) {
  std::string text;
  for (const auto& [key, value] : point) {
    text.append(text.empty() ? "" : " ").append(key).append("=").append(plain_value(value));
  }
  return io::printable(text);
}

}  // namespace rcusim::study
