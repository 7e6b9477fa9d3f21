#include "sim/trace/decode.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "core/tree/geometry.hpp"
#include "sim/io/text.hpp"

namespace rcusim::trace {

template <class E>
void Decoder::decode_as(const JsonMembers& line, Event& event) {
  E::fields(event.emplace<E>(), [&](const auto& name, auto& field) {
    current_ = name;
    if (const JsonView* value = line.find({name, sizeof name - 1})) {
      read(*value, field);
    } else if (missing_.empty()) {
      missing_ = name;
    }
  });
}

bool Decoder::decode(const JsonMembers& line, std::size_t kind, Record& record) {
  static constexpr auto decoders = []<class... E>(std::type_identity<std::variant<E...>>) {
    return std::array{&Decoder::decode_as<E>...};
  }(std::type_identity<Event>{});

  const JsonView t = line.at("t");
  const JsonView cpu = line.at("cpu");
  missing_ = {};
  try {
    current_ = "t";
    record.t = {t.integer(0, std::numeric_limits<std::int64_t>::max())};
    current_ = "cpu";
    record.cpu = static_cast<CpuId>(cpu.integer(no_cpu, tree::Geometry::max_cpus - 1));
    current_ = "flavor";
    const JsonView* flavor = line.find("flavor");
    const auto known = std::find(flavor_names.begin(), flavor_names.end(),
                                 flavor != nullptr ? flavor->string(scratch_) : "");
    if (known == flavor_names.end()) return false;
    record.flavor = static_cast<Flavor>(known - flavor_names.begin());
    current_ = "domain";
    record.domain = record.flavor == Flavor::srcu ? default_domain : Tag();
    const JsonView* domain = record.flavor == Flavor::srcu ? line.find("domain") : nullptr;
    if (domain != nullptr) read(*domain, record.domain);
    (this->*decoders[kind])(line, record.event);
  } catch (const Malformed& error) {
    throw Malformed(fmt::format("\"{}\": {}", current_, error.what()));
  }
  return true;
}

void Decoder::read(JsonView value, bool& field) { field = value.boolean(); }
void Decoder::read(JsonView value, std::int64_t& field) { field = value.integer(); }
void Decoder::read(JsonView value, Bits& field) { field = {value.mask()}; }
void Decoder::read(JsonView value, Tag& field) { field = names_.tag(value.string(scratch_)); }
void Decoder::read(JsonView value, TaskRef& field) { field = names_.task(value.string(scratch_)); }

void Decoder::read(JsonView value, std::int32_t& field) {
  using Limits = std::numeric_limits<std::int32_t>;
  field = static_cast<std::int32_t>(value.integer(Limits::min(), Limits::max()));
}

void Decoder::read(JsonView value, std::uint32_t& field) {
  field = static_cast<std::uint32_t>(value.integer(0, std::numeric_limits<std::uint32_t>::max()));
}

void Decoder::read(JsonView value, Segment& field) {
  field = Segment::outside;
  if (value.is_null()) return;
  const auto found = std::find(segment_names.begin(), segment_names.end(), value.string(scratch_));
  if (found == segment_names.end()) throw Malformed("unknown segment " + io::excerpt(value.text));
  field = static_cast<Segment>(found - segment_names.begin());
}

void Decoder::read(JsonView value, SegmentMoves& field) {
  array_.parse_array(value.text);
  if (array_.size() > SegmentMoves::capacity) throw Malformed("more moves than segments");
  for (const JsonMember& element : array_) {
    object_.parse_object(element.value.text);
    SegmentMove move;
    read(object_.at("from"), move.from);
    read(object_.at("to"), move.to);
    read(object_.at("count"), move.count);
    field.add(move.from, move.to, move.count);
  }
}

void Decoder::read(JsonView value, SegmentLengths& field) {
  object_.parse_object(value.text);
  for (std::size_t i = 0; i < field.size(); ++i) read(object_.at(segment_names[i]), field[i]);
}

void Decoder::read(JsonView value, SegmentSeqs& field) {
  object_.parse_object(value.text);
  read(object_.at("wait"), field.wait);
  read(object_.at("next_ready"), field.next_ready);
}

}  // namespace rcusim::trace
