#include "sim/trace/ftrace/unwrap.hpp"

#include <algorithm>

#include "sim/io/log_prefix.hpp"
#include "sim/trace/ftrace/remarks.hpp"
#include "sim/trace/ftrace/tracepoints.hpp"
#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {
namespace {

/// Enough for the longest event behind a journal's prefix at 40 columns.
constexpr std::size_t most_pieces = 8;
/// No event's line is longer, so a longer one is neither decoded nor joined.
constexpr std::size_t longest_piece = 1024;

std::optional<Line> columns_of(std::string_view text) {
  return text.starts_with('#') ? std::nullopt : parse_line(text);
}

/// A kernel prints hex in lower case and no control characters, so these escapes are never its own.
void undo_quoted_printable(std::string& text) {
  if (text.size() > longest_piece) return;
  for (std::size_t at = text.find("=3D"); at != std::string::npos; at = text.find("=3D", at + 1)) {
    text.erase(at + 1, 2);
  }
}

bool reads_whole(std::string_view text) {
  const std::optional<Line> line = columns_of(text);
  if (!line) return parse_remark(text).kind != Remark::Kind::none;
  Tracepoint tracepoint;
  const Parse result = parse_tracepoint(*line, tracepoint);
  return result == Parse::read || (result == Parse::foreign && !may_be_cut_tracepoint(*line));
}

/// It reads only because any text passes for an event that we do not know, or for an ellipsis.
bool is_misjoined(std::string_view text) {
  const std::optional<Line> line = columns_of(text);
  return line ? line->event.find(' ') != std::string_view::npos
              : parse_remark(text).kind == Remark::Kind::cut;
}

}  // namespace

const TextLine* Unwrapper::next() {
  for (; taken_ > 0; --taken_) queue_.pop_front();
  if (ahead(0) == nullptr) return nullptr;
  taken_ = 1;
  if (is_continuation(1)) join_pieces();
  return &queue_.front();
}

const TextLine* Unwrapper::ahead(std::size_t index) {
  for (bool after_blank = false; index >= queue_.size();) {
    const auto raw = file_.next();
    if (!raw) return nullptr;
    const io::LogLine log = io::strip_log_prefix(*raw);
    if (trimmed(log.text).empty()) {
      ++blank_lines_;
      after_blank = !log.stamped;
      continue;
    }
    TextLine& added = queue_.emplace_back(TextLine{.text = std::string(log.text),
                                                   .number = file_.line_number(),
                                                   .width = raw->size(),
                                                   .quote_depth = log.quote_depth,
                                                   .stamped = log.stamped,
                                                   .after_blank = after_blank});
    undo_quoted_printable(added.text);
    added.line = columns_of(added.text);
    if (added.line) widest_ = std::max(widest_, added.width);
    after_blank = false;
  }
  return &queue_[index];
}

bool Unwrapper::is_continuation(std::size_t index) {
  const TextLine* piece = ahead(index);
  if (piece == nullptr || piece->line || queue_[index - 1].text.size() > longest_piece)
    return false;
  // The last of a batch's four flags look like an ellipsis.
  if (piece->text.size() < 4 && queue_[index - 1].text.find("idle=") != std::string::npos &&
      !reads_whole(queue_[index - 1].text)) {
    return true;
  }
  const Remark::Kind kind = parse_remark(piece->text).kind;
  return piece->text.size() <= longest_piece &&
         (kind == Remark::Kind::none || kind == Remark::Kind::comment);
}

bool Unwrapper::may_end_mid_word(const TextLine& piece) const {
  return piece.text.ends_with('=') || piece.width >= widest_;
}

std::string Unwrapper::joined(std::size_t first, std::size_t last, Wrap wrap) const {
  std::string text = queue_[first].text;
  for (std::size_t i = first + 1; i <= last; ++i) {
    const bool soft_break = wrap == Wrap::quoted_printable && text.ends_with('=');
    const bool mid_word = wrap == Wrap::terminal && queue_[i - 1].width >= widest_;
    if (soft_break) text.pop_back();
    if (!soft_break && !mid_word) text += ' ';
    // The tip of a split `==>` was taken for a mail's quoting.
    if (text.ends_with("==") && queue_[i].quote_depth > queue_[first].quote_depth) text += "> ";
    text += queue_[i].text;
  }
  return text;
}

std::optional<std::string> Unwrapper::whole_line(std::size_t last, bool mid_word_only) const {
  for (const Wrap wrap : {Wrap::quoted_printable, Wrap::terminal, Wrap::words}) {
    if (wrap == Wrap::quoted_printable && !queue_[0].text.ends_with('=')) continue;
    if (wrap == Wrap::words && mid_word_only) continue;
    // If the others are a line without it, the first piece would only end up in a task's name.
    if (!queue_[0].line && columns_of(joined(1, last, wrap))) continue;
    std::string text = joined(0, last, wrap);
    if (reads_whole(text) && !is_misjoined(text)) return text;
  }
  return std::nullopt;
}

/// Takes the fewest pieces that read whole, and more only where a word may have been split.
void Unwrapper::join_pieces() {
  bool whole = reads_whole(queue_[0].text);
  if (whole && !queue_[0].line) return;
  std::string best;
  for (std::size_t last = 1; last < most_pieces && is_continuation(last); ++last) {
    const TextLine& piece = queue_[last];
    const bool set_apart = piece.after_blank || piece.stamped || piece.text.starts_with('[') ||
                           piece.text.starts_with('#');
    if (whole && (set_apart || taken_ < last || !may_end_mid_word(queue_[last - 1]))) break;
    std::optional<std::string> text = whole_line(last, whole);
    if (!text) continue;
    best = std::move(*text);
    taken_ = last + 1;
    whole = true;
  }
  if (taken_ == 1) return;
  TextLine& head = queue_.front();
  head.text = std::move(best);
  head.line = columns_of(head.text);
  head.pieces = static_cast<int>(taken_);
}

}  // namespace rcusim::trace::ftrace
