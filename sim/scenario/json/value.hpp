// A JSON tree that remembers where each value came from, which no library's tree does.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rcusim::json {

struct Place {
  std::shared_ptr<const std::string> source;  ///< A file's name, or an option as it was typed.
  int line = 0;                               ///< 0 if the source has no lines.
  bool from_kernel = false;                   ///< A .config or boot line: see read_cpu_list().

  static Place named(std::string source);
  /// `file:line`
  std::string text() const;
};

struct Value {
  enum class Type : std::uint8_t { null, boolean, number, string, array, object };

  Type type = Type::null;
  std::string text;          ///< A string's content, or another scalar as JSON spells it.
  std::vector<Value> items;  ///< Elements or members, in order.
  std::string key;           ///< If this is a member.
  Place place;

  bool is(Type wanted) const { return type == wanted; }
  /// An object's member or, by its index, an array's element. Null values count as absent.
  const Value* find(std::string_view name) const;
  /// The member, added if need be.
  Value& member(std::string_view name);
  /// Appends a member without looking for an earlier one.
  Value& add(std::string_view name, Value value);

  std::optional<double> real() const;
  /// Also for `1e6` and `4.0`.
  std::optional<std::int64_t> whole() const;
};

/// The largest integer that survives every JSON reader.
inline constexpr std::int64_t max_safe_integer = (std::int64_t{1} << 53) - 1;

Value boolean(bool value);
/// Past max_safe_integer these give a hex string, in two's complement.
Value integer(std::int64_t value);
Value unsigned_integer(std::uint64_t value);
Value real(double value);
Value string(std::string_view text);
Value array(std::vector<Value> items = {});
Value object(std::initializer_list<std::pair<std::string_view, Value>> members = {});

/// The names in `tasks[0].loop` or `tasks.0.loop`.
std::vector<std::string> split_path(std::string_view path);
const Value* find_path(const Value& root, std::string_view path);

/// On one line.
std::string compact(const Value& value);
/// Indented, but for the parts that fit on a line. Ends with a newline.
std::string pretty(const Value& value);

/// Allows comments and trailing commas; refuses repeated keys and what is past the limits. Throws
/// InputError with the place. Lines are counted from `start`, unless its line is 0.
Value parse(std::string_view text, const Place& start);

}  // namespace rcusim::json
