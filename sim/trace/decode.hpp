// From a line's members to a typed event.
#pragma once

#include "core/events/event.hpp"
#include "sim/trace/json_view.hpp"
#include "sim/trace/names.hpp"

namespace rcusim::trace {

class Decoder {
 public:
  /// Fills `record` from a line whose `ev` is kind_names[kind]. Members that the kind does not have
  /// are ignored, and fields that the line does not have are zero. Returns false for a flavor that
  /// we do not know. Throws Malformed for a value of the wrong type.
  bool decode(const JsonMembers& line, std::size_t kind, Record& record);

  /// The first field that the last line lacked; empty if it had all.
  std::string_view missing_field() const { return missing_; }

 private:
  template <class E>
  void decode_as(const JsonMembers& line, Event& event);

  void read(JsonView value, bool& field);
  void read(JsonView value, std::int32_t& field);
  void read(JsonView value, std::uint32_t& field);
  void read(JsonView value, std::int64_t& field);
  void read(JsonView value, Bits& field);
  void read(JsonView value, Tag& field);
  void read(JsonView value, TaskRef& field);
  void read(JsonView value, Segment& field);
  void read(JsonView value, SegmentMoves& field);
  void read(JsonView value, SegmentLengths& field);
  void read(JsonView value, SegmentSeqs& field);

  Names names_;
  std::string scratch_;
  JsonMembers array_;
  JsonMembers object_;
  const char* current_ = "";
  std::string_view missing_;
};

}  // namespace rcusim::trace
