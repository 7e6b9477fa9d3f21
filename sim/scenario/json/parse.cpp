#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>

#include "sim/io/errors.hpp"
#include "sim/scenario/json/value.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::json {
namespace {

bool is_json_space(char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }

/// One past the comment that starts at `at`; `at` if none does, or it never ends.
std::size_t end_of_comment(std::string_view text, std::size_t at) {
  if (text.substr(at, 2) == "//") return std::min(text.find_first_of("\r\n", at), text.size());
  if (text.substr(at, 2) != "/*") return at;
  const std::size_t end = text.find("*/", at + 2);
  return end == std::string_view::npos ? at : end + 2;
}

/// Blanks comments and trailing commas, leaving everything else on its line.
std::string as_strict_json(std::string_view given) {
  std::string text(given);
  char previous = 0;
  std::size_t comma = 0;  // The last token, if that is a comma after a value.
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (is_json_space(c)) continue;
    if (c == '/') {
      const std::size_t end = end_of_comment(text, i);
      if (end == i) break;  // The parser will stop here.
      for (; i < end; ++i) text[i] = text[i] == '\n' ? '\n' : ' ';
      --i;
      continue;
    }
    if ((c == ']' || c == '}') && comma > 0) text[comma] = ' ';
    comma = c == ',' && previous != '[' && previous != '{' ? i : 0;
    previous = c;
    if (c != '"') continue;
    for (++i; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\' ? 1 : 0;
  }
  // The parser would take a NUL for the end of the input.
  std::replace(text.begin(), text.end(), '\0', '\1');
  return text;
}

/// The library's message without its own codes and positions, and a fix for the usual mistakes.
std::string syntax_error_cause(std::string_view message, std::string_view rest,
                               bool after_the_end) {
  if (rest.starts_with('#')) return "comments start with //, not #";
  if (rest.starts_with("/*")) return "this comment is never closed";
  if (after_the_end) return "there is text after the end of the document; remove it";
  if (rest.starts_with('\'') || rest.starts_with("“") || rest.starts_with("”")) {
    return "strings need straight double quotes";
  }
  const std::size_t dash = message.find(" - ");
  message.remove_prefix(dash != std::string_view::npos ? dash + 3 : message.find("] ") + 2);
  std::string cause = printable(message.substr(0, message.find("; last read")).substr(0, 200));
  if (cause == "invalid literal") return "keys, words and durations need double quotes";
  if (cause.find("UTF-8") != std::string::npos) return cause + "; save the file as UTF-8";
  if (cause.starts_with("unexpected end")) return cause + "; is the file cut short?";
  if (cause.ends_with("expected '}'") || cause.ends_with("expected ']'")) cause += " or ','";
  return cause;
}

/// Receives the library's SAX events.
class TreeBuilder {
 public:
  TreeBuilder(std::string_view text, Place start)
      : text_(as_strict_json(text)), stream_(text_), place_(std::move(start)) {}

  Value build() {
    if (std::all_of(text_.begin(), text_.end(), is_json_space)) fail("there is no JSON here");
    nlohmann::json::sax_parse(stream_, this);
    return std::move(root_);
  }

  bool null() { return put({}); }
  bool boolean(bool value) { return put(json::boolean(value)); }
  bool number_integer(std::int64_t n) { return put({Value::Type::number, std::to_string(n)}); }
  bool number_unsigned(std::uint64_t n) { return put({Value::Type::number, std::to_string(n)}); }
  bool number_float(double, const std::string& text) { return put({Value::Type::number, text}); }
  bool string(std::string& text) { return put(json::string(text)); }
  bool binary(nlohmann::json::binary_t&) { return false; }
  bool start_object(std::size_t) { return put(object()); }
  bool start_array(std::size_t) { return put(array()); }
  bool end_object() { return end_array(); }
  bool end_array() {
    open_.pop_back();
    return true;
  }

  bool key(std::string& name) {
    catch_up();
    const auto [earlier, fresh] = open_.back().key_lines.emplace(name, place_.line);
    if (!fresh) {
      const int line = earlier->second;
      fail(fmt::format("{}: this key is repeated{}; keep one", printable(path_to(name)),
                       line > 0 ? fmt::format(" (first on line {})", line) : ""));
    }
    open_.back().value->add(name, {.place = place_});
    return true;
  }

  bool parse_error(std::size_t, const std::string&, const std::exception& error) {
    catch_up();
    const std::string_view rest = std::string_view(text_).substr(counted_);
    const std::size_t line_start = text_.rfind('\n', counted_) + 1;
    const std::size_t from = std::max(line_start, counted_ - std::min<std::size_t>(counted_, 30));
    const std::string_view line = std::string_view(text_).substr(from, 50);
    const std::size_t indent = std::min(line.find_first_not_of(" \t"), line.size());
    const bool after_the_end = values_ > 0 && open_.empty() && !root_.is(Value::Type::number);
    fail(fmt::format("not valid JSON near `{}`: {}",
                     printable(line.substr(indent, line.find_first_of("\r\n") - indent)),
                     syntax_error_cause(error.what(), rest, after_the_end)));
  }

 private:
  struct Open {
    Value* value;
    std::map<std::string, int> key_lines;
  };

  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(place_.text() + ": " + cause);
  }

  /// Moves place_ to the last visible character read: the parser looks one past a number.
  void catch_up() {
    auto read =
        static_cast<std::size_t>(stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
    while (read > 0 && is_json_space(text_[read - 1])) --read;
    for (; counted_ + 1 < read; ++counted_) {
      if (text_[counted_] == '\n' && place_.line > 0) ++place_.line;
    }
  }

  std::string path_to(const std::string& name) const {
    std::string path;
    for (std::size_t i = 0; i + 1 < open_.size(); ++i) {
      const Value& parent = *open_[i].value;
      path += parent.is(Value::Type::array) ? fmt::format("[{}]", parent.items.size() - 1)
                                            : fmt::format(".{}", parent.items.back().key);
    }
    path.append(".").append(name);
    return path.substr(path.starts_with('.') ? 1 : 0, 400);
  }

  /// A member's slot was made by its key.
  Value& next_slot() {
    if (!open_.empty() && open_.back().value->is(Value::Type::object)) {
      return open_.back().value->items.back();
    }
    Value& slot = open_.empty() ? root_ : open_.back().value->items.emplace_back();
    slot.place = place_;
    return slot;
  }

  bool put(Value value) {
    catch_up();
    if (++values_ > limits::json_values) {
      fail(fmt::format("more than the limit of {} values", with_commas(limits::json_values)));
    }
    Value& slot = next_slot();
    slot.type = value.type;
    slot.text = std::move(value.text);
    if (slot.is(Value::Type::object) || slot.is(Value::Type::array)) open_.push_back({&slot, {}});
    if (open_.size() > limits::json_nesting) {
      fail(fmt::format("nested too deeply: the limit is {} brackets, and {} sections or repeats",
                       limits::json_nesting, limits::step_nesting));
    }
    return true;
  }

  std::string text_;
  std::istringstream stream_;
  Place place_;
  std::size_t counted_ = 0;
  std::int64_t values_ = 0;
  Value root_;
  std::vector<Open> open_;
};

}  // namespace

Value parse(std::string_view text, const Place& start) { return TreeBuilder(text, start).build(); }

}  // namespace rcusim::json
