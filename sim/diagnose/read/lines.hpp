// Undoes what mail, syslog and terminals did to a log, and passes over its dull stretches quickly.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "sim/io/input.hpp"
#include "sim/io/log_prefix.hpp"

namespace rcusim::diagnose {

/// Stands for a line break that may have fallen inside a word or a number.
inline constexpr char seam = '\x01';

struct Line {
  std::string text;  ///< Without its prefix.
  std::int64_t number = 0;
  std::size_t width = 0;  ///< In the file, prefix included.
  bool stamped = false;   ///< If not, it may be the rest of the line before.
  std::optional<Nanos> time;
  std::optional<Nanos> time_of_day;
  std::optional<io::LogCaller> caller;
};

/// Gives the head of the file, and the lines around anything that looks like a stall or a boot.
class Lines {
 public:
  explicit Lines(const std::string& path);

  /// Moves on. False after the last line.
  bool advance();
  const Line& current() const { return ready_.front(); }
  /// The current line's text, followed by that of the next few which may continue it.
  std::string_view with_continuations() const { return joined_; }
  /// Whether the next line has a prefix of its own, so that this one was not wrapped.
  bool ends_message() const { return ready_.size() == 1 || ready_[1].stamped; }

  /// The current line was of interest, so the next few hundred are to be given too.
  void stay_alert();
  /// From now on, only lines that look like headings are given.
  void want_only_headings() { only_headings_ = true; }

 private:
  struct Raw {
    std::string text;
    std::int64_t number = 0;
  };

  bool fetch();
  bool skip_to_interest();
  bool decode_next();
  void take_message();
  void join_continuations();

  io::LineReader reader_;
  std::vector<Raw> passed_;  ///< A ring of the latest lines that were passed over.
  std::deque<Raw> raw_;
  std::deque<Line> ready_;
  std::string joined_;
  std::string_view unsplit_;  ///< What is left of a line that holds many messages.
  Raw decoded_;
  std::int64_t alert_until_;
  std::int64_t quoted_printable_until_ = 0;
  bool started_ = false;
  bool only_headings_ = false;
};

}  // namespace rcusim::diagnose
