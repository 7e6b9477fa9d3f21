#include "sim/trace/compare.hpp"

#include <algorithm>
#include <charconv>

namespace rcusim::trace {
namespace {

bool same_scalar(JsonView a, JsonView b) {
  try {
    if (a.is_string() && b.is_string() && a.string() == b.string()) return true;
    return a.integer() == b.integer();
  } catch (const Malformed&) {
    const auto real = [](std::string_view text, double& number) {
      return std::from_chars(text.data(), text.data() + text.size(), number).ec == std::errc();
    };
    double x = 0;
    double y = 0;
    return real(a.text, x) && real(b.text, y) && x == y;
  }
}

class JsonComparer {
 public:
  JsonComparer(CompareRule rule, std::vector<std::string_view> ignored)
      : rule_(rule), ignored_(std::move(ignored)) {}

  std::vector<FieldDifference> run(std::string_view expected, std::string_view actual) && {
    objects("", {expected}, {actual});
    return std::move(found_);
  }

 private:
  void values(const std::string& path, JsonView expected, JsonView actual) {
    if (expected.text == actual.text) return;
    if (expected.is_object() && actual.is_object()) return objects(path + ".", expected, actual);
    if (expected.is_array() && actual.is_array()) return arrays(path, expected, actual);
    if (!same_scalar(expected, actual)) add(path, expected.text, actual.text);
  }

  void objects(const std::string& prefix, JsonView expected, JsonView actual) {
    const JsonMembers others(actual);
    for (const JsonMember& member : JsonMembers(expected)) {
      const JsonView* other = others.find(member.key);
      if (prefix.empty() && std::count(ignored_.begin(), ignored_.end(), member.key) != 0) continue;
      if (other != nullptr) {
        values(prefix + std::string(member.key), member.value, *other);
      } else if (rule_.require_expected_fields) {
        add(prefix + std::string(member.key), member.value.text, "");
      }
    }
  }

  void arrays(const std::string& path, JsonView expected, JsonView actual) {
    JsonMembers a;
    JsonMembers b;
    a.parse_array(expected.text);
    b.parse_array(actual.text);
    for (std::size_t i = 0; i < std::max(a.size(), b.size()); ++i) {
      const std::string element = path + "." + std::to_string(i);
      if (i < std::min(a.size(), b.size())) {
        values(element, a[i].value, b[i].value);
      } else {
        add(element, i < a.size() ? a[i].value.text : "", i < b.size() ? b[i].value.text : "");
      }
    }
  }

  void add(const std::string& path, std::string_view expected, std::string_view actual) {
    constexpr std::size_t most = 8;
    if (found_.size() < most) found_.push_back({path, std::string(expected), std::string(actual)});
  }

  CompareRule rule_;
  std::vector<std::string_view> ignored_;
  std::vector<FieldDifference> found_;
};

}  // namespace

std::vector<FieldDifference> compare_events(std::string_view expected, std::string_view actual,
                                            CompareRule rule) {
  if (expected == actual) return {};
  const JsonMembers a(JsonView{expected});
  const JsonMembers b(JsonView{actual});
  // An absent `flavor` is a value like any other.
  for (const char* key : {"ev", "flavor"}) {
    const JsonView x = a.find(key) != nullptr ? a.at(key) : JsonView();
    const JsonView y = b.find(key) != nullptr ? b.at(key) : JsonView();
    if (x.text == y.text || same_scalar(x, y)) continue;
    return {{key, std::string(x.text), std::string(y.text)}};
  }
  std::vector<std::string_view> ignored;
  if (rule.ignore_times) ignored = {"t", "wait_ns", "jiffies"};
  return JsonComparer(rule, std::move(ignored)).run(expected, actual);
}

std::vector<FieldDifference> compare_summaries(std::string_view expected, std::string_view actual,
                                               CompareRule rule) {
  return JsonComparer(rule, {"digest", "events"}).run(expected, actual);
}

std::vector<FieldDifference> compare_objects(std::string_view expected, std::string_view actual,
                                             CompareRule rule) {
  return JsonComparer(rule, {}).run(expected, actual);
}

std::vector<NumberedLine> Context::lines() const {
  std::vector<NumberedLine> lines;
  const auto count = static_cast<std::size_t>(count_);
  for (std::size_t i = count - std::min(count, ring_.size()); i < count; ++i) {
    lines.push_back(ring_[i % ring_.size()]);
  }
  return lines;
}

}  // namespace rcusim::trace
