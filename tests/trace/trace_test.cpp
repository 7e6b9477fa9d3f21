#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "sim/io/text.hpp"
#include "sim/trace/reader.hpp"
#include "sim/trace/writer.hpp"
#include "tests/support/catch.hpp"

namespace rcusim {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;

class Scratch {
 public:
  Scratch() { fs::create_directory(name_); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { fs::remove_all(name_); }

  std::string operator/(const char* file) const { return name_ / file; }
  std::string holding(const std::string& bytes) const {
    std::ofstream(*this / "file", std::ios::binary) << bytes;
    return *this / "file";
  }
  auto files() const { return std::distance(fs::directory_iterator(name_), {}); }

 private:
  fs::path name_ = fs::temp_directory_path() / ("rcusim-test-" + std::to_string(::getpid()));
};

std::string bytes_of(const std::string& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

std::string line_of(const Record& record) {
  trace::LineBuffer line;
  line.append(record);
  return std::string(line.text());
}

/// One event of every kind, each integer field as near to `number` as its type allows.
std::vector<Record> one_of_each_kind(std::int64_t number) {
  const Overloaded fill{[&](std::int64_t& field) { field = number; },
                        [&](std::int32_t& field) { field = number < 0 ? INT32_MIN : INT32_MAX; },
                        [&](bool& field) { field = true; },
                        [&](Bits& field) { field.value = number; },
                        [&](Tag& field) { field = "Tag"; },
                        [&](TaskRef& field) { field.name = "a \"\\\n\x1b µ😀/0"; },
                        [&](SegmentLengths& field) {
                          field = {0, 1, 2, UINT32_MAX};
                        },
                        [&](SegmentSeqs& field) {
                          field = {number, 4};
                        },
                        [&](SegmentMoves& field) {
                          field.add(Segment::outside, Segment::next, 1);
                          field.add(Segment::wait, Segment::done, UINT32_MAX);
                        }};
  std::vector<Record> records;
  const auto add = [&](auto event) {
    event.fields(event, [&](const char*, auto& field) { fill(field); });
    const auto flavor = static_cast<Flavor>(records.size() % flavor_names.size());
    records.push_back({Nanos{number < 0 ? 0 : number}, 4095, flavor, event});
  };
  [&]<class... E>(std::type_identity<std::variant<E...>>) {
    (add(E{}), ...);
  }(std::type_identity<Event>{});
  return records;
}

TEST_CASE("Text reads the same however it was saved") {
  const Scratch scratch;
  const std::string saved = GENERATE("a\nµ😀\n"s,
                                     "\xef\xbb\xbf"
                                     "a\r\nµ😀\r\n"s,
                                     "a\rµ😀\r"s,
                                     "\xff\xfe"
                                     "a\0\r\0\n\0\xb5\0\x3d\xd8\0\xde\n\0"s,
                                     "\xfe\xff\0a\0\n\0\xb5\xd8\x3d\xde\0\0\n"s,
                                     "a\0\r\0\n\0\xb5\0\x3d\xd8\0\xde\r\0\n\0"s,
                                     "\0a\0\r\0\n\0\xb5\xd8\x3d\xde\0\0\r\0\n"s);
  CHECK(io::read_text(scratch.holding(saved), 100) == "a\nµ😀\n");
}

TEST_CASE("Lines are whole across buffers, CRLF pairs and zstd frames") {
  const Scratch scratch;
  std::string text;
  for (int i = 0; i < 900; ++i) text += std::string(i, 'x') + "\r\n";
  io::write_file(scratch / "a.zst", text.substr(0, 200'001));
  io::write_file(scratch / "b.zst", text.substr(200'001) + "last");
  io::LineReader lines(scratch.holding(bytes_of(scratch / "a.zst") + bytes_of(scratch / "b.zst")));
  std::size_t count = 0;
  while (count < 900 && lines.next() == std::string(count, 'x')) ++count;
  CHECK(count == 900);
  CHECK(lines.next() == "last");
  CHECK(lines.unterminated());
  CHECK(lines.line_number() == 901);
  CHECK_FALSE(lines.next());
}

TEST_CASE("Input past a limit, or that cannot be decoded, is refused with its cause") {
  const Scratch scratch;
  CHECK_THROWS_WITH(io::read_text("/dev/zero", 1024), contains("limit of 1 KiB"));
  CHECK_THROWS_WITH(io::LineReader("/dev/zero", 1 << 20).next(),
                    contains(":1: the line is longer"));
  CHECK_THROWS_WITH(io::read_text(scratch / "absent", 9), contains("No such file"));
  CHECK_THROWS_WITH(io::read_text(scratch / "", 9), contains("directory"));
  CHECK_THROWS_WITH(io::read_text(scratch.holding("\x1f\x8b..."), 9), contains("gzip"));
  CHECK_THROWS_WITH(io::read_text(scratch.holding("\xff\xfe\n\0\0\xde"s), 9),
                    contains(":2: damaged UTF-16"));
}

TEST_CASE("An output file appears whole or not at all") {
  const Scratch scratch;
  const std::string path = scratch.holding("old");
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
  io::OutputFile(path).write(std::string(1 << 20, 'x'));
  CHECK(bytes_of(path) == "old");
  CHECK(scratch.files() == 1);

  fs::create_symlink("file", scratch / "link");
  io::write_file(scratch / "link", "new");
  CHECK(bytes_of(path) == "new");
  CHECK(fs::is_symlink(scratch / "link"));
  CHECK(fs::status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
  CHECK_THROWS_AS(io::write_file("/dev/full", "x"), IoError);
  CHECK_THROWS_AS(io::write_file(scratch / "no/folder", "x"), IoError);
}

TEST_CASE("An output never replaces an input, under any name") {
  const Scratch scratch;
  const std::string input = scratch.holding("precious");
  fs::create_symlink("file", scratch / "soft");
  fs::create_hard_link(input, scratch / "hard");
  for (const char* name : {"file", "./file", "soft", "hard"}) {
    CHECK_THROWS_AS(io::write_file(scratch / name, "x", {"other", input}), InputError);
  }
  CHECK(bytes_of(input) == "precious");
}

TEST_CASE("Users' text stays text") {
  CHECK(io::json_string("a\"\\\n\x01µ\xff") == "\"a\\\"\\\\\\n\\u0001µ\xef\xbf\xbd\"");
  CHECK(io::printable("\x1b[2Jµ\xc2\x9b\xc0") == "\\x1b[2Jµ\\xc2\\x9b\\xc0");
  CHECK(io::excerpt("aµb", 2) == "a...");
}

TEST_CASE("A list of kinds is read, and a slip gets the nearest kind") {
  CHECK(trace::parse_kinds("rcu_fqs, tick") == kinds_of<event::Fqs, event::Tick>);
  CHECK(trace::parse_kinds("default,lock") == (default_kinds | kinds_of<event::Lock>));
  CHECK(trace::parse_kinds("all") == all_kinds);
  CHECK_THROWS_WITH(trace::parse_kinds("fqs,grace_peroid"),
                    contains("did you mean \"grace_period\""));
  CHECK_THROWS_AS(trace::parse_kinds(""), InputError);
}

TEST_CASE("Integers that JavaScript cannot hold are hex strings") {
  constexpr std::int64_t safe = trace::largest_json_integer;
  CHECK(line_of({Nanos{safe + 1}, 1, Flavor::main, event::GracePeriod{-safe, "end"}}) ==
        R"({"t":"0x20000000000000","cpu":1,"ev":"grace_period","gp_seq":-9007199254740991,)"
        "\"what\":\"end\"}\n");
  CHECK(trace::json_integer(INT64_MIN) == "\"-0x8000000000000000\"");
}

TEST_CASE("Every kind of event reads back as it was written") {
  const Scratch scratch;
  const auto records =
      one_of_each_kind(GENERATE(as<std::int64_t>(), 7, -1199, INT64_MAX, INT64_MIN));
  trace::Writer writer(io::OutputFile(scratch / "t.zst"),
                       trace::run_header("{\"machine\":\n{\"cpus\":4096}}", {.kinds = all_kinds}));
  for (const Record& record : records) writer.on_event(record);
  writer.finish("{\"seed\":1}");

  trace::Reader reader(scratch / "t.zst");
  const auto geometry = reader.header().shape.geometry();
  CHECK((geometry && geometry->nodes() == 261));
  for (const Record& written : records) {
    const Record* read = reader.next();
    REQUIRE(read != nullptr);
    CHECK(line_of(*read) == line_of(written));
    CHECK(reader.missing_field().empty());
  }
  CHECK(reader.next() == nullptr);
  CHECK(reader.summary() == "{\"seed\":1}");
}

TEST_CASE("A filter takes both ends of its stretch of time") {
  const trace::Filter filter{kinds_of<event::Tick>, Nanos{5}, Nanos{9}};
  for (const int t : {4, 5, 9, 10}) {
    CHECK(filter.passes({.t = {t}, .event = event::Tick{}}) == (t == 5 || t == 9));
  }
  CHECK_FALSE(filter.passes({.t = {6}, .event = event::Lock{}}));
}

}  // namespace
}  // namespace rcusim
