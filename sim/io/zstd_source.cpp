#include <zstd.h>

#include <vector>

#include "sim/io/source.hpp"

namespace rcusim::io {
namespace {

class ZstdSource final : public Source {
 public:
  explicit ZstdSource(std::unique_ptr<Source> bytes) : bytes_(std::move(bytes)) {
    if (!stream_) throw std::bad_alloc();
  }

  std::size_t read(char* into, std::size_t size) override {
    ZSTD_outBuffer out{into, size, 0};
    while (out.pos == 0) {
      const bool drained = in_.pos == in_.size && !refill();
      if (drained && between_frames_) return 0;
      const std::size_t status = ZSTD_decompressStream(stream_.get(), &out, &in_);
      if (ZSTD_isError(status)) {
        throw DecodeError(std::string("damaged zstd data: ") + ZSTD_getErrorName(status));
      }
      between_frames_ = status == 0;
      if (drained && out.pos == 0 && !between_frames_) {
        throw DecodeError("cut short: the zstd data stops in the middle of a frame");
      }
    }
    return out.pos;
  }

 private:
  bool refill() {
    in_ = {buffer_.data(), bytes_->read(buffer_.data(), buffer_.size()), 0};
    return in_.size != 0;
  }

  std::unique_ptr<Source> bytes_;
  std::unique_ptr<ZSTD_DStream, decltype(&ZSTD_freeDStream)> stream_{ZSTD_createDStream(),
                                                                     ZSTD_freeDStream};
  std::vector<char> buffer_ = std::vector<char>(ZSTD_DStreamInSize());
  ZSTD_inBuffer in_{};
  bool between_frames_ = false;
};

}  // namespace

std::unique_ptr<Source> from_zstd(std::unique_ptr<Source> bytes) {
  return std::make_unique<ZstdSource>(std::move(bytes));
}

}  // namespace rcusim::io
