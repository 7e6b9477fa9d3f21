// Gives back the lines that a kernel printed, from text that has been through logs and mail.
#pragma once

#include <deque>
#include <string>

#include "sim/io/input.hpp"
#include "sim/trace/ftrace/line.hpp"

namespace rcusim::trace::ftrace {

struct TextLine {
  std::string text;          ///< Without its log prefix.
  std::optional<Line> line;  ///< Its columns, if it is an event's. They point into `text`.
  std::int64_t number = 0;   ///< Of its first piece.
  int pieces = 1;            ///< How many lines of the file it was wrapped over.
  std::size_t width = 0;     ///< Of its first piece in the file, prefix included.
  int quote_depth = 0;       ///< In a mail.
  bool stamped = false;      ///< By a log, which may put other messages between the events.
  bool after_blank = false;
};

/// Strips prefixes, passes over blank lines, and joins lines that were wrapped: between words by a
/// mailer, at any character by a terminal, or as quoted-printable. Pieces are joined only if the
/// result reads as a whole event or remark, so a wrong guess cannot invent one.
class Unwrapper {
 public:
  explicit Unwrapper(const std::string& path) : file_(path) {}

  /// Valid until the next call; null after the last.
  const TextLine* next();

  std::int64_t blank_lines() const { return blank_lines_; }

 private:
  enum class Wrap : std::uint8_t { quoted_printable, terminal, words };

  /// The line `index` places ahead, read from the file if need be; null past the end.
  const TextLine* ahead(std::size_t index);
  bool is_continuation(std::size_t index);
  /// The piece may have been cut in the middle of a word, and so look whole when it is not.
  bool may_end_mid_word(const TextLine& piece) const;
  std::string joined(std::size_t first, std::size_t last, Wrap wrap) const;
  /// The text of the pieces up to `last`, if they read whole under some way of wrapping.
  std::optional<std::string> whole_line(std::size_t last, bool mid_word_only) const;
  void join_pieces();

  io::LineReader file_;
  std::deque<TextLine> queue_;
  std::size_t taken_ = 0;
  std::size_t widest_ = 0;  ///< Of the events' lines so far: where a terminal wraps, if it does.
  std::int64_t blank_lines_ = 0;
};

}  // namespace rcusim::trace::ftrace
