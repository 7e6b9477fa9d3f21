// A short stand-in for a long text. It guards against accidents, not against forgery.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace rcusim::study {

/// 64-bit FNV-1a, which is the same on every platform.
class Checksum {
 public:
  Checksum& add(std::string_view text) {
    for (const char c : text) state_ = (state_ ^ static_cast<unsigned char>(c)) * 0x100000001b3;
    return *this;
  }

  /// Sixteen digits.
  std::string hex() const {
    std::string digits;
    for (int shift = 60; shift >= 0; shift -= 4) digits += "0123456789abcdef"[state_ >> shift & 15];
    return digits;
  }

 private:
  std::uint64_t state_ = 0xcbf29ce484222325;
};

}  // namespace rcusim::study
