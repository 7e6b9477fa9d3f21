#include "sim/trace/names.hpp"

#include "sim/trace/json_view.hpp"

namespace rcusim::trace {

const Names::Entry& Names::intern(std::string_view text) {
  if (const auto found = entries_.find(text); found != entries_.end()) return found->second;
  constexpr std::size_t bookkeeping = 112;
  bytes_ += text.size() + bookkeeping;
  if (bytes_ > max_bytes) throw Malformed("its distinct tags and task names pass the 1 GiB limit");
  const std::string_view kept = texts_.emplace_back(text);
  const Entry entry{Tag(kept), static_cast<std::int32_t>(texts_.size())};
  return entries_.emplace(kept, entry).first->second;
}

}  // namespace rcusim::trace
