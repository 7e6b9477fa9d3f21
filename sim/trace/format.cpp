#include "sim/trace/format.hpp"

#include <algorithm>
#include <charconv>
#include <concepts>
#include <cstring>

#include "sim/io/text.hpp"

namespace rcusim::trace {
namespace {

/// Room for any line, apart from its tags and names.
constexpr std::size_t line_room = 1024;
/// The most that escaping makes of one byte.
constexpr std::size_t escape_growth = 6;

/// Writes values where there is known to be room for them.
class JsonCursor {
 public:
  explicit JsonCursor(char* at) : at_(at) {}
  char* at() const { return at_; }

  void raw(std::string_view text) {
    std::memcpy(at_, text.data(), text.size());
    at_ += text.size();
  }

  template <std::size_t N>
  void member(const char (&name)[N], const auto& field) {
    raw(",\"");
    raw({name, N - 1});
    raw("\":");
    value(field);
  }

  void value(bool flag) { raw(flag ? "true" : "false"); }
  void value(std::integral auto number) { integer(number); }
  void value(Bits bits) { hex("\"0x", bits.value); }
  void value(const Tag& tag) { string(tag.text()); }
  void value(const TaskRef& task) { string(task.name); }

  void value(Segment segment) {
    if (segment == Segment::outside) return raw("null");
    string(segment_names[static_cast<std::size_t>(segment)]);
  }

  void value(const SegmentMoves& moves) {
    raw("[");
    for (const SegmentMove& move : moves) {
      raw(&move == moves.begin() ? "{\"from\":" : ",{\"from\":");
      value(move.from);
      member("to", move.to);
      member("count", move.count);
      raw("}");
    }
    raw("]");
  }

  void value(const SegmentLengths& lengths) {
    raw("{\"done\":");
    value(lengths[0]);
    member("wait", lengths[1]);
    member("next_ready", lengths[2]);
    member("next", lengths[3]);
    raw("}");
  }

  void value(const SegmentSeqs& seqs) {
    raw("{\"wait\":");
    value(seqs.wait);
    member("next_ready", seqs.next_ready);
    raw("}");
  }

  void string(std::string_view text) {
    *at_ = '"';
    char* out = at_ + 1;
    for (const char c : text) {
      if (c < ' ' || c > '~' || c == '"' || c == '\\') return raw(io::json_string(text));
      *out++ = c;
    }
    *out++ = '"';
    at_ = out;
  }

 private:
  static constexpr int longest_number = 20;

  void integer(std::int64_t number) {
    if (number > largest_json_integer) return hex("\"0x", number);
    if (number < -largest_json_integer) return hex("\"-0x", -static_cast<std::uint64_t>(number));
    at_ = std::to_chars(at_, at_ + longest_number, number).ptr;
  }

  void hex(std::string_view prefix, std::uint64_t number) {
    raw(prefix);
    at_ = std::to_chars(at_, at_ + longest_number, number, 16).ptr;
    raw("\"");
  }

  char* at_;
};

template <class E>
std::size_t room_for(const E& event) {
  std::size_t text = 0;
  const Overloaded measure{[&](const Tag& tag) { text += tag.text().size(); },
                           [&](const TaskRef& task) { text += task.name.size(); },
                           [](const auto&) {}};
  E::fields(event, [&](const char*, const auto& field) { measure(field); });
  return line_room + escape_growth * text;
}

template <class E>
char* write_event_line(char* at, const Record& record, const E& event) {
  JsonCursor out(at);
  out.raw("{\"t\":");
  out.value(record.t.count);
  out.member("cpu", record.cpu);
  out.raw(",\"ev\":\"");
  out.raw(E::kind.text());
  out.raw("\"");
  if (record.flavor != Flavor::main) {
    out.raw(",\"flavor\":");
    out.string(flavor_names[static_cast<std::size_t>(record.flavor)]);
  }
  if (record.flavor == Flavor::srcu) out.member("domain", record.domain);
  E::fields(event, [&](const auto& name, const auto& field) { out.member(name, field); });
  out.raw("}\n");
  return out.at();
}

}  // namespace

void LineBuffer::append(const Record& record) {
  std::visit(
      [&](const auto& event) {
        const std::size_t needed =
            size_ + room_for(event) + escape_growth * record.domain.text().size();
        if (needed > bytes_.size()) bytes_.resize(2 * needed);
        size_ = write_event_line(bytes_.data() + size_, record, event) - bytes_.data();
      },
      record.event);
}

std::string json_integer(std::int64_t value) {
  std::array<char, 32> text{};
  JsonCursor out(text.data());
  out.value(value);
  return {text.data(), out.at()};
}

std::string format_end(std::string_view summary_json) {
  return R"({"ev":"end","summary":)" + on_one_line(summary_json) + "}\n";
}

std::string on_one_line(std::string_view json) {
  std::string line(json);
  std::erase(line, '\n');
  return line;
}

}  // namespace rcusim::trace
