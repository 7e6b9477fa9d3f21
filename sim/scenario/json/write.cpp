#include "sim/io/text.hpp"
#include "sim/scenario/json/value.hpp"

namespace rcusim::json {
namespace {

void append_on_one_line(std::string& out, const Value& value, std::string_view space) {
  const bool members = value.is(Value::Type::object);
  if (value.is(Value::Type::string)) {
    io::append_json_string(out, value.text);
  } else if (members || value.is(Value::Type::array)) {
    out += members ? '{' : '[';
    for (const Value& item : value.items) {
      if (&item != value.items.data()) out.append(",").append(space);
      if (members) {
        io::append_json_string(out, item.key);
        out.append(":").append(space);
      }
      append_on_one_line(out, item, space);
    }
    out += members ? '}' : ']';
  } else {
    out += value.is(Value::Type::null) ? "null" : value.text;
  }
}

void append_indented(std::string& out, const Value& value, std::size_t indent) {
  constexpr std::size_t width = 100;
  const std::size_t start = out.size();
  const std::size_t line_start = out.rfind('\n') + 1;
  append_on_one_line(out, value, " ");
  if (value.items.empty() || (indent > 0 && out.size() - line_start < width)) return;
  out.resize(start);
  const bool members = value.is(Value::Type::object);
  out += members ? '{' : '[';
  for (const Value& item : value.items) {
    out.append(&item == value.items.data() ? "\n" : ",\n").append(indent + 2, ' ');
    if (members) {
      io::append_json_string(out, item.key);
      out += ": ";
    }
    append_indented(out, item, indent + 2);
  }
  out.append("\n").append(indent, ' ').append(members ? "}" : "]");
}

}  // namespace

std::string compact(const Value& value) {
  std::string out;
  append_on_one_line(out, value, "");
  return out;
}

std::string pretty(const Value& value) {
  std::string out;
  append_indented(out, value, 0);
  return out + '\n';
}

}  // namespace rcusim::json
