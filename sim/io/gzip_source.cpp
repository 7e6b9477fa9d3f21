#include <zlib.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "sim/io/source.hpp"

namespace rcusim::io {
namespace {

/// Reads members one after another, as `cat a.gz b.gz` leaves them.
class GzipSource final : public Source {
 public:
  explicit GzipSource(std::unique_ptr<Source> bytes) : bytes_(std::move(bytes)) {
    constexpr int gzip_framing = 16;
    if (inflateInit2(&stream_, gzip_framing + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  GzipSource(const GzipSource&) = delete;
  GzipSource& operator=(const GzipSource&) = delete;
  ~GzipSource() override { inflateEnd(&stream_); }

  std::size_t read(char* into, std::size_t size) override {
    const auto room =
        static_cast<uInt>(std::min<std::size_t>(size, std::numeric_limits<uInt>::max()));
    stream_.next_out = reinterpret_cast<Bytef*>(into);
    stream_.avail_out = room;
    while (stream_.avail_out == room) {
      if (between_members_ && !find_next_member()) return 0;
      const bool drained = stream_.avail_in == 0 && !refill();
      const int status = inflate(&stream_, Z_NO_FLUSH);
      if (status == Z_MEM_ERROR) throw std::bad_alloc();
      if (status == Z_BUF_ERROR && drained) {
        throw DecodeError("cut short: the gzip data stops before its end");
      }
      if (status != Z_OK && status != Z_STREAM_END) {
        throw DecodeError(std::string("damaged gzip data: ") +
                          (stream_.msg != nullptr ? stream_.msg : zError(status)));
      }
      between_members_ = status == Z_STREAM_END;
    }
    return room - stream_.avail_out;
  }

 private:
  bool refill() {
    stream_.next_in = reinterpret_cast<Bytef*>(buffer_.data());
    stream_.avail_in = static_cast<uInt>(bytes_->read(buffer_.data(), buffer_.size()));
    return stream_.avail_in != 0;
  }

  /// Skips the zeros with which a copy may be padded to whole blocks.
  bool find_next_member() {
    while (stream_.avail_in != 0 || refill()) {
      if (*stream_.next_in != 0) return inflateReset(&stream_) == Z_OK;
      ++stream_.next_in;
      --stream_.avail_in;
    }
    return false;
  }

  std::unique_ptr<Source> bytes_;
  std::vector<char> buffer_ = std::vector<char>(std::size_t{64} << 10);
  z_stream stream_{};
  bool between_members_ = false;
};

}  // namespace

std::unique_ptr<Source> from_gzip(std::unique_ptr<Source> bytes) {
  return std::make_unique<GzipSource>(std::move(bytes));
}

}  // namespace rcusim::io
