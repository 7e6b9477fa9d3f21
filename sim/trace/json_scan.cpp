// Finds where JSON values begin and end.
#include <fmt/core.h>

#include <array>

#include "sim/io/text.hpp"
#include "sim/trace/json_view.hpp"

namespace rcusim::trace {
namespace {

constexpr auto interrupts_string = [] {
  std::array<bool, 256> table{};
  for (int c = 0; c < ' '; ++c) table[c] = true;
  table['"'] = table['\\'] = true;
  return table;
}();

/// Each step takes the position of a token and returns the position after it.
class JsonScanner {
 public:
  explicit JsonScanner(std::string_view text) : begin_(text.data()), end_(begin_ + text.size()) {}

  void whole(char opener, std::vector<JsonMember>& members) const {
    const char* at = space(begin_);
    if (!is(at, opener)) fail(at, opener == '{' ? "a JSON object" : "a JSON array");
    at = space(container(at, 1, &members));
    if (at != end_) fail(at, "the end of the line");
  }

 private:
  bool is(const char* at, char c) const { return at != end_ && *at == c; }

  const char* space(const char* at) const {
    while (at != end_ && *at <= ' ' && (*at == ' ' || *at == '\t' || *at == '\n')) ++at;
    return at;
  }

  const char* container(const char* at, int depth, std::vector<JsonMember>* members) const {
    if (depth > max_json_depth) {
      throw Malformed(fmt::format("JSON nested deeper than the limit of {}", max_json_depth));
    }
    const char closer = *at == '{' ? '}' : ']';
    at = space(at + 1);
    if (is(at, closer)) return at + 1;
    for (;;) {
      std::string_view key;
      if (closer == '}') {
        if (!is(at, '"')) fail(at, "a key in quotes");
        const char* after = string(at);
        key = {at + 1, after - 1};
        at = space(after);
        if (!is(at, ':')) fail(at, "a colon");
        at = space(at + 1);
      }
      const char* after = value(at, depth);
      if (members != nullptr) members->push_back({key, {{at, after}}});
      at = space(after);
      if (is(at, closer)) return at + 1;
      if (!is(at, ',')) fail(at, closer == '}' ? "a comma or }" : "a comma or ]");
      at = space(at + 1);
    }
  }

  const char* value(const char* at, int depth) const {
    switch (at == end_ ? '\0' : *at) {
      case '"': return string(at);
      case '{':
      case '[': return container(at, depth + 1, nullptr);
      case 't': return word(at, "true");
      case 'f': return word(at, "false");
      case 'n': return word(at, "null");
      default: return number(at);
    }
  }

  const char* string(const char* at) const {
    for (++at;; at += 2) {
      while (at != end_ && !interrupts_string[static_cast<unsigned char>(*at)]) ++at;
      if (is(at, '"')) return at + 1;
      if (!is(at, '\\') || at + 1 == end_) fail(at, "a closing quote");
    }
  }

  const char* word(const char* at, std::string_view text) const {
    if (!std::string_view(at, end_).starts_with(text)) fail(at, "a value");
    return at + text.size();
  }

  const char* number(const char* at) const {
    at = digits(is(at, '-') ? at + 1 : at);
    if (is(at, '.')) at = digits(at + 1);
    if (!is(at, 'e') && !is(at, 'E')) return at;
    return digits(is(at + 1, '+') || is(at + 1, '-') ? at + 2 : at + 1);
  }

  const char* digits(const char* first) const {
    const char* at = first;
    while (at != end_ && *at >= '0' && *at <= '9') ++at;
    if (at == first) fail(at, "a value");
    return at;
  }

  [[noreturn]] void fail(const char* at, const char* expected) const {
    constexpr std::size_t shown = 20;
    throw Malformed(fmt::format(
        "expected {} at column {}, found {}", expected, at - begin_ + 1,
        at == end_ ? "the end of the line" : "`" + io::excerpt({at, end_}, shown) + "`"));
  }

  const char* begin_;
  const char* end_;
};

}  // namespace

void JsonMembers::parse_object(std::string_view text) {
  members_.clear();
  next_ = 0;
  JsonScanner(text).whole('{', members_);
}

void JsonMembers::parse_array(std::string_view text) {
  members_.clear();
  JsonScanner(text).whole('[', members_);
}

const JsonView& JsonMembers::at(std::string_view key) const {
  if (const JsonView* value = find(key)) return *value;
  throw Malformed(fmt::format("\"{}\" is missing", key));
}

}  // namespace rcusim::trace
