#include "sim/trace/matcher.hpp"

namespace rcusim::trace {

void Matcher::on_event(const Record& record) {
  if (difference_ || !stored_.header().filter.passes(record)) return;
  line_.clear();
  line_.append(record);
  const std::string_view actual = line_.text().substr(0, line_.text().size() - 1);
  if (stored_.next_members() == nullptr) return differ(actual, {});
  if (stored_.line() != actual) {
    verbatim_ = false;
    auto fields = compare_events(stored_.line(), actual, {});
    if (!fields.empty()) return differ(actual, std::move(fields));
  }
  context_.add(stored_.line_number(), stored_.line());
}

void Matcher::finish(std::string_view summary_json) {
  if (difference_) return;
  if (stored_.next_members() != nullptr) return differ({}, {});
  verbatim_ = verbatim_ && stored_.summary() == summary_json;
  auto fields = compare_summaries(stored_.summary(), summary_json, {});
  if (!fields.empty()) differ({}, std::move(fields));
}

void Matcher::differ(std::string_view actual, std::vector<FieldDifference> fields) {
  difference_ = {context_.lines(),
                 {stored_.line_number(), std::string(stored_.line())},
                 {stored_.line_number(), std::string(actual)},
                 std::move(fields)};
  if (difference_->in_summary()) difference_->context.clear();
}

}  // namespace rcusim::trace
