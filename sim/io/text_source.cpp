#include <array>
#include <cstring>
#include <optional>

#include "sim/io/source.hpp"

namespace rcusim::io {
namespace {

/// Lets the first bytes be seen before they are read, which a pipe does not.
class PeekedSource final : public Source {
 public:
  explicit PeekedSource(std::unique_ptr<Source> bytes) : bytes_(std::move(bytes)) {
    std::size_t filled = 0;
    while (filled < storage_.size() && !ended_) {
      const std::size_t count = bytes_->read(storage_.data() + filled, storage_.size() - filled);
      filled += count;
      ended_ = count == 0;
    }
    head_ = {storage_.data(), filled};
  }

  std::string_view head() const { return head_; }
  bool skip(std::string_view prefix) {
    if (!head_.starts_with(prefix)) return false;
    head_.remove_prefix(prefix.size());
    return true;
  }

  std::size_t read(char* into, std::size_t size) override {
    if (head_.empty()) return ended_ ? 0 : bytes_->read(into, size);
    const std::size_t count = head_.copy(into, size);
    head_.remove_prefix(count);
    return count;
  }

 private:
  std::unique_ptr<Source> bytes_;
  std::array<char, 64> storage_{};
  std::string_view head_;
  bool ended_ = false;
};

class NewlineSource final : public Source {
 public:
  explicit NewlineSource(std::unique_ptr<Source> text) : text_(std::move(text)) {}

  std::size_t read(char* into, std::size_t size) override {
    for (;;) {
      const std::size_t count = text_->read(into, size);
      if (count == 0 || (!after_cr_ && std::memchr(into, '\r', count) == nullptr)) return count;
      if (const std::size_t kept = normalize(into, count); kept != 0) return kept;
    }
  }

 private:
  std::size_t normalize(char* text, std::size_t size) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const char c = text[i];
      if (c != '\n' || !after_cr_) text[kept++] = c == '\r' ? '\n' : c;
      after_cr_ = c == '\r';
    }
    return kept;
  }

  std::unique_ptr<Source> text_;
  bool after_cr_ = false;
};

bool is_zstd(std::string_view head) {
  // pzstd begins with a skippable frame, whose magic number has four free bits.
  const bool skippable =
      head.size() >= 4 && (head[0] & 0xf0) == 0x50 && head.substr(1, 3) == "\x2a\x4d\x18";
  return skippable || head.starts_with("\x28\xb5\x2f\xfd");
}

void refuse_other_formats(std::string_view head) {
  using namespace std::string_view_literals;
  static constexpr std::array<std::array<std::string_view, 2>, 6> formats{{
      {"\x1f\x8b", "compressed twice; unpack it once"},
      {"\xfd\x37zXZ", "compressed with xz; pipe it through `xzcat` and name `-` as the file"},
      {"PK\x03\x04", "a zip archive; unpack it first"},
      {"\x17\x08\x44tracing", "a binary trace.dat; turn it into text with `trace-cmd report`"},
      {"\xff\xfe\0\0"sv, "UTF-32 text; save it as UTF-8"},
      {"\0\0\xfe\xff"sv, "UTF-32 text; save it as UTF-8"},
  }};
  for (const auto& [magic, description] : formats) {
    if (head.starts_with(magic)) throw DecodeError("this is " + std::string(description));
  }
}

/// In unmarked UTF-16 that is mostly ASCII, every other byte is zero. Returns whether it is the
/// first of each pair.
std::optional<bool> unmarked_utf16_big_endian(std::string_view head) {
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1 : 0;
  for (const std::size_t side : {0, 1}) {
    if (zeros[side] > head.size() / 8 && zeros[1 - side] * 4 < zeros[side]) return side == 0;
  }
  return std::nullopt;
}

}  // namespace

std::unique_ptr<Source> as_text(std::unique_ptr<Source> bytes) {
  auto peeked = std::make_unique<PeekedSource>(std::move(bytes));
  if (is_zstd(peeked->head())) {
    peeked = std::make_unique<PeekedSource>(from_zstd(std::move(peeked)));
  } else if (peeked->head().starts_with("\x1f\x8b")) {
    peeked = std::make_unique<PeekedSource>(from_gzip(std::move(peeked)));
  }
  refuse_other_formats(peeked->head());

  std::optional<bool> big_endian;
  if (peeked->skip("\xff\xfe")) {
    big_endian = false;
  } else if (peeked->skip("\xfe\xff")) {
    big_endian = true;
  } else if (!peeked->skip("\xef\xbb\xbf")) {
    big_endian = unmarked_utf16_big_endian(peeked->head());
  }
  std::unique_ptr<Source> text = std::move(peeked);
  if (big_endian) text = from_utf16(std::move(text), *big_endian);
  return std::make_unique<NewlineSource>(std::move(text));
}

}  // namespace rcusim::io
