// One event as a kernel's tracepoint prints it.
#pragma once

#include <string>

#include "sim/trace/ftrace/dialect.hpp"
#include "sim/trace/header.hpp"

namespace rcusim::trace::ftrace {

/// A task as a kernel knows it.
struct KernelTask {
  std::string comm = "<...>";
  std::int32_t pid = 0;
};

/// Each text is what follows the time on a line, or empty if this kernel has no such tracepoint.
class EventText {
 public:
  EventText(const Header& header, const Dialect& dialect) : header_(header), dialect_(dialect) {}

  /// `after_init`: the line before initialized a node, so an empty report is not a reader's.
  std::string of(const Record& record, bool after_init) const;

  /// rcu_segcb_stats, where `context` is the kernel's word for the occasion.
  std::string list_state(std::string_view context, const SegmentLengths& lengths,
                         SegmentSeqs seqs) const;
  std::string bulk_free(std::int64_t first_id, std::int64_t count) const;

  KernelTask task(TaskRef ref) const;

 private:
  struct Visitor;

  std::uint64_t word(std::int64_t value) const;
  std::string seq(GpSeq value) const;
  /// An id stands in for an address, which must not be null.
  std::string address(std::int64_t id) const;
  std::string_view name_of(Flavor flavor) const;

  const Header& header_;
  const Dialect& dialect_;
};

}  // namespace rcusim::trace::ftrace
