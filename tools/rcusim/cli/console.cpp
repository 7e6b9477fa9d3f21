#include "tools/rcusim/cli/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "sim/io/errors.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::cli {
namespace {

[[noreturn]] void standard_output_failed() {
  throw IoError(std::string("cannot write to standard output: ") + std::strerror(errno));
}

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string rough_time_left(double seconds) {
  const auto whole = [](double value) { return std::to_string(static_cast<long>(value) + 1); };
  if (seconds < 100) return whole(seconds) + " s";
  return seconds < 6000 ? whole(seconds / 60) + " min" : whole(seconds / 3600) + " h";
}

}  // namespace

void print(std::string_view text) {
  if (text.empty()) return;
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) standard_output_failed();
}

void print_line(std::string_view text) {
  print(text);
  print("\n");
}

void flush_output() {
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) standard_output_failed();
}

void note(std::string_view text) {
  std::fflush(stdout);  // Keeps the order where both go to one place; a failure shows at the end.
  std::fprintf(stderr, "%s\n", printable(text, true).c_str());
}

void warn(std::string_view text) { note(std::string("rcusim: warning: ").append(text)); }

std::string shell_command(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words)
    line.append(line.empty() ? "" : " ").append(shell_word(word));
  return line;
}

ProgressLine::ProgressLine() : terminal_(isatty(STDERR_FILENO) != 0) {}

bool ProgressLine::due() const {
  return terminal_ && Clock::now() - last_ >= std::chrono::milliseconds(250);
}

void ProgressLine::show(std::string_view text) {
  if (!due()) return;
  last_ = Clock::now();
  drawn_ = true;
  std::fprintf(stderr, "\r%s\033[K", printable(text).substr(0, terminal_columns() - 1).c_str());
}

void ProgressLine::show(std::string_view text, double fraction, double resumed) {
  if (!due()) return;
  std::string line = std::to_string(static_cast<int>(fraction * 100)) + "%  ";
  line += text;
  if (fraction - resumed > 1e-6 && fraction < 1) {
    const std::chrono::duration<double> spent = Clock::now() - started_;
    line.append(", ")
        .append(rough_time_left(spent.count() * (1 - fraction) / (fraction - resumed)))
        .append(" left");
  }
  show(line);
}

void ProgressLine::clear() {
  if (drawn_) std::fputs("\r\033[K", stderr);
  drawn_ = false;
}

}  // namespace rcusim::cli
