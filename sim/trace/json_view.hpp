// Reads JSON in place. A trace has millions of lines, and building a tree for each would take ten
// times as long as all the rest.
#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace rcusim::trace {

/// The text is not JSON, or not the JSON that was expected. Whoever catches this knows the place.
class Malformed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline constexpr int max_json_depth = 128;

/// The text of one well-formed JSON value. Asking for the wrong type throws Malformed.
struct JsonView {
  std::string_view text;

  bool is_null() const { return text == "null"; }
  bool is_string() const { return text.starts_with('"'); }
  bool is_object() const { return text.starts_with('{'); }
  bool is_array() const { return text.starts_with('['); }

  bool boolean() const;
  /// A whole number in any JSON spelling, or a hex string.
  std::int64_t integer() const;
  std::int64_t integer(std::int64_t min, std::int64_t max) const;
  std::uint64_t mask() const;
  /// Points into the text, or into `scratch` if there were escapes.
  std::string_view string(std::string& scratch) const;
  std::string string() const;
};

struct JsonMember {
  std::string_view key;  ///< As written, without its quotes. Empty in an array.
  JsonView value;
};

/// The members of one object or array. Parsing again reuses the memory.
class JsonMembers {
 public:
  JsonMembers() = default;
  explicit JsonMembers(JsonView object) { parse_object(object.text); }

  /// These check the whole text, nested values too.
  void parse_object(std::string_view text);
  void parse_array(std::string_view text);

  /// Quickest when keys are asked for in the order in which they stand.
  const JsonView* find(std::string_view key) const {
    for (std::size_t tried = 0; tried < members_.size(); ++tried) {
      if (next_ >= members_.size()) next_ = 0;
      const JsonMember& member = members_[next_++];
      if (member.key == key) return &member.value;
    }
    return nullptr;
  }
  /// Throws Malformed if there is no such key.
  const JsonView& at(std::string_view key) const;

  std::size_t size() const { return members_.size(); }
  const JsonMember& operator[](std::size_t index) const { return members_[index]; }
  auto begin() const { return members_.begin(); }
  auto end() const { return members_.end(); }

 private:
  std::vector<JsonMember> members_;
  mutable std::size_t next_ = 0;
};

}  // namespace rcusim::trace
