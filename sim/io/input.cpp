#include "sim/io/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "sim/io/source.hpp"
#include "sim/io/text.hpp"

namespace rcusim::io {
namespace {

std::string size_in_words(std::size_t bytes) {
  if (bytes % (1 << 20) == 0) return fmt::format("{} MiB", bytes >> 20);
  if (bytes % (1 << 10) == 0) return fmt::format("{} KiB", bytes >> 10);
  return fmt::format("{} bytes", bytes);
}

}  // namespace

std::string input_name(const std::string& path) {
  return path == "-" ? "<stdin>" : printable(path);
}

std::string read_text(const std::string& path, std::size_t max_bytes) {
  std::string text;
  try {
    const auto source = as_text(open_bytes(path));
    std::array<char, 16384> chunk;
    while (const std::size_t count = source->read(chunk.data(), chunk.size())) {
      text.append(chunk.data(), count);
      if (text.size() > max_bytes) {
        throw InputError(fmt::format("{}: larger than the limit of {}", input_name(path),
                                     size_in_words(max_bytes)));
      }
    }
  } catch (const DecodeError& error) {
    const auto line = std::count(text.begin(), text.end(), '\n') + 1;
    throw InputError(fmt::format("{}:{}: {}", input_name(path), line, error.what()));
  }
  return text;
}

LineReader::LineReader(const std::string& path, std::size_t max_line)
    : name_(input_name(path)), max_line_(max_line), buffer_(std::size_t{128} << 10) {
  try {
    source_ = as_text(open_bytes(path));
  } catch (const DecodeError& error) {
    fail(error.what());
  }
}

LineReader::LineReader(LineReader&&) noexcept = default;
LineReader& LineReader::operator=(LineReader&&) noexcept = default;
LineReader::~LineReader() = default;

std::optional<std::string_view> LineReader::next() {
  for (std::size_t searched = 0;;) {
    const std::string_view held(buffer_.data() + begin_, end_ - begin_);
    const std::size_t newline = held.find('\n', searched);
    if (std::min(newline, held.size()) > max_line_) {
      ++line_number_;
      fail("the line is longer than the limit of " + size_in_words(max_line_));
    }
    if (newline != std::string_view::npos) return take(newline, 1);
    searched = held.size();
    if (refill()) continue;
    if (searched == 0) return std::nullopt;
    unterminated_ = true;
    return take(searched, 0);
  }
}

std::string_view LineReader::take(std::size_t length, std::size_t ending) {
  const std::string_view line(buffer_.data() + begin_, length);
  begin_ += length + ending;
  ++line_number_;
  return line;
}

bool LineReader::refill() {
  if (!source_) return false;
  if (begin_ != 0) std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  if (end_ == buffer_.size()) buffer_.resize(std::min(2 * end_, max_line_ + 1));
  try {
    const std::size_t count = source_->read(buffer_.data() + end_, buffer_.size() - end_);
    end_ += count;
    if (count == 0) source_.reset();
    return count != 0;
  } catch (const DecodeError& error) {
    ++line_number_;
    fail(error.what());
  }
}

void LineReader::fail(std::string_view problem) const {
  throw InputError(
      fmt::format("{}:{}: {}", name_, std::max<std::int64_t>(line_number_, 1), problem));
}

}  // namespace rcusim::io
