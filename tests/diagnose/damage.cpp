#include "tests/diagnose/damage.hpp"

#include <fmt/core.h>

#include <array>
#include <sstream>
#include <vector>

#include "sim/engine/random.hpp"

namespace rcusim::diagnose {
namespace {

using TextLines = std::vector<std::string>;

constexpr std::array other_messages{
    "e1000e 0000:00:19.0 eth0: NIC Link is Up 1000 Mbps Full Duplex, Flow Control: Rx/Tx, queue 12",
    "audit: type=1400 audit(1700000000.123:45): pid=731 t=9 g=4 q=2 comm=\"cupsd\" capability=12",
    "usb 1-1: new high-speed USB device number 3 using xhci_hcd",
    "sd 0:0:0:0: [sda] tag#17 timing out command, waited 180s",
    "wlan0: RX AssocResp from 02:00:00:00:00:01 (capab=0x411 status=0 aid=5)"};

TextLines lines_of(const std::string& text) {
  TextLines lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

std::string replaced(const std::string& text, char old, std::string_view by) {
  std::string result;
  for (const char c : text) result += c == old ? by : std::string_view(&c, 1);
  return result;
}

std::string prefix_of(std::int64_t style, std::size_t index) {
  const std::string stamp = fmt::format("[{:5}.{:06}]", 812, 1000 + 37 * index);
  const std::array styles{std::string(),
                          stamp + ' ',
                          stamp + "[    C2] ",
                          "<3>" + stamp + ' ',
                          std::string("[Tue Mar  3 09:14:07 2026] "),
                          std::string("Mar 03 09:14:07 box kernel: "),
                          "Mar  3 09:14:07 box kernel: " + stamp + ' ',
                          std::string("2026-03-03T09:14:07.120433+01:00 box kernel: "),
                          fmt::format("3,{},{},-;", 900 + index, 812'001'000 + 37 * index)};
  return styles.at(style);
}

/// At blanks as a mail program does it, or anywhere as a terminal does.
TextLines wrapped(const TextLines& lines, std::size_t columns, bool at_blanks) {
  TextLines result;
  for (std::string line : lines) {
    while (line.size() > columns) {
      const std::size_t blank = at_blanks ? line.rfind(' ', columns) : std::string::npos;
      const bool found = blank != std::string::npos && blank > 0;
      result.push_back(line.substr(0, found ? blank : columns));
      line.erase(0, found ? blank + 1 : columns);
    }
    result.push_back(line);
  }
  return result;
}

TextLines quoted_printable(const TextLines& lines) {
  TextLines result;
  for (const std::string& line : lines) {
    result.emplace_back();
    for (std::size_t i = 0; i < line.size(); ++i) {
      const bool escape =
          line[i] == '=' || line[i] == '\t' || (line[i] == ' ' && i + 1 == line.size());
      const std::string piece =
          escape ? fmt::format("={:02X}", int{line[i]}) : std::string(1, line[i]);
      if (result.back().size() + piece.size() > 75) {
        result.back() += '=';
        result.emplace_back();
      }
      result.back() += piece;
    }
  }
  return result;
}

}  // namespace

std::string mangled(const std::string& log, std::uint64_t seed) {
  engine::Random random(seed, "damage");
  const std::int64_t style = random.below(9);
  const auto tab = random.pick<std::string_view>({"\t", "\t", "        ", " ", "#011", "\\x09"});
  const bool interleaved = random.one_in(2);
  TextLines lines;
  for (const std::string& line : lines_of(log)) {
    if (interleaved && random.one_in(3)) {
      lines.push_back(prefix_of(style, lines.size()) +
                      other_messages.at(random.below(other_messages.size())));
    }
    lines.push_back(prefix_of(style, lines.size()) + replaced(line, '\t', tab));
  }
  if (!random.one_in(3)) lines = wrapped(lines, random.between(64, 100), random.one_in(2));
  const auto quoting = random.pick<std::string_view>({"", "", "> ", "> > ", ">> "});
  for (std::string& line : lines) line.insert(0, quoting);
  if (random.one_in(3)) lines = quoted_printable(lines);
  const auto ending = random.pick<std::string_view>({"\n", "\n", "\r\n"});
  std::string text;
  for (const std::string& line : lines) text.append(line).append(ending);
  return text;
}

std::string cut_off(const std::string& log, std::size_t columns) {
  TextLines lines = lines_of(log);
  lines.insert(lines.begin(), 2, std::string(other_messages[0]) + other_messages[1]);
  std::string text;
  for (std::size_t i = 0; i < lines.size(); ++i)
    text += (prefix_of(1, i) + lines[i]).substr(0, columns) + '\n';
  return text;
}

}  // namespace rcusim::diagnose
