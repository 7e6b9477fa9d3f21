#include <array>

#include "sim/io/source.hpp"
#include "sim/io/text.hpp"

namespace rcusim::io {
namespace {

class Utf16Source final : public Source {
 public:
  Utf16Source(std::unique_ptr<Source> bytes, bool big_endian)
      : bytes_(std::move(bytes)), big_endian_(big_endian) {}

  std::size_t read(char* into, std::size_t size) override {
    while (delivered_ == decoded_.size()) {
      if (!decode_more()) return 0;
    }
    const std::size_t count = decoded_.copy(into, size, delivered_);
    delivered_ += count;
    return count;
  }

 private:
  /// Text before a fault is delivered first, so that the fault gets the right line number.
  bool decode_more() {
    if (unpaired_) throw DecodeError("damaged UTF-16: half of a surrogate pair");
    decoded_.clear();
    delivered_ = 0;
    std::array<char, 16384> raw;
    const std::size_t count = bytes_->read(raw.data(), raw.size());
    if (count == 0 && (first_byte_ >= 0 || high_surrogate_ != 0)) {
      throw DecodeError("cut short: the UTF-16 text stops in the middle of a character");
    }
    for (std::size_t i = 0; i < count && !unpaired_; ++i) {
      add_byte(static_cast<unsigned char>(raw[i]));
    }
    return count != 0;
  }

  void add_byte(int byte) {
    if (first_byte_ < 0) {
      first_byte_ = byte;
      return;
    }
    add_unit(big_endian_ ? first_byte_ << 8 | byte : byte << 8 | first_byte_);
    first_byte_ = -1;
  }

  void add_unit(char32_t unit) {
    const bool low = (unit & 0xfc00) == 0xdc00;
    if (low != (high_surrogate_ != 0)) {
      unpaired_ = true;
    } else if (low) {
      append_utf8(decoded_, 0x10000 + ((high_surrogate_ & 0x3ff) << 10 | (unit & 0x3ff)));
      high_surrogate_ = 0;
    } else if ((unit & 0xfc00) == 0xd800) {
      high_surrogate_ = unit;
    } else {
      append_utf8(decoded_, unit);
    }
  }

  std::unique_ptr<Source> bytes_;
  bool big_endian_;
  std::string decoded_;
  std::size_t delivered_ = 0;
  int first_byte_ = -1;
  char32_t high_surrogate_ = 0;
  bool unpaired_ = false;
};

}  // namespace

std::unique_ptr<Source> from_utf16(std::unique_ptr<Source> bytes, bool big_endian) {
  return std::make_unique<Utf16Source>(std::move(bytes), big_endian);
}

}  // namespace rcusim::io
