#include "sim/trace/json_builder.hpp"

#include <fmt/core.h>

#include <cmath>

namespace rcusim::trace {

Json as_json(Bits bits) { return {fmt::format("\"{:#x}\"", bits.value)}; }

Json as_json(const Record& record) {
  LineBuffer line;
  line.append(record);
  return {on_one_line(line.text())};
}

Json as_json(double number) { return {std::isfinite(number) ? fmt::format("{}", number) : "null"}; }

Json json_rounded(std::optional<double> number, int digits) {
  return {number && std::isfinite(*number) ? fmt::format("{:.{}g}", *number, digits) : "null"};
}

Json json_unsigned(std::uint64_t number) {
  return number <= largest_json_integer ? as_json(number) : as_json(Bits{number});
}

Json json_object(const std::vector<JsonField>& fields) {
  std::string text = "{";
  for (const JsonField& field : fields) {
    if (text.size() > 1) text += ',';
    io::append_json_string(text, field.key);
    text.append(":").append(field.value.text);
  }
  return {text += '}'};
}

}  // namespace rcusim::trace
