#include "sim/trace/filter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sim/io/errors.hpp"
#include "sim/io/text.hpp"

namespace rcusim::trace {
namespace {

KindSet kinds_called(std::string_view word) {
  word.remove_prefix(std::min(word.find_first_not_of(' '), word.size()));
  word = word.substr(0, word.find_last_not_of(' ') + 1);
  if (word == "all") return all_kinds;
  if (word == "default") return default_kinds;
  const std::string_view name = word.starts_with("rcu_") ? word.substr(4) : word;
  if (const auto kind = kind_named(name)) return KindSet{1} << *kind;

  const auto meant = io::closest(name, kind_names);
  throw InputError(fmt::format(
      "--events: unknown kind of event \"{}\"; {}", io::excerpt(word),
      meant ? fmt::format("did you mean \"{}\"?", *meant)
            : fmt::format("choose from all, default, {}", fmt::join(kind_names, ", "))));
}

}  // namespace

std::optional<std::size_t> kind_named(std::string_view name) {
  const auto found = std::find(kind_names.begin(), kind_names.end(), name);
  if (found == kind_names.end()) return std::nullopt;
  return found - kind_names.begin();
}

KindSet parse_kinds(std::string_view list) {
  for (KindSet kinds = 0;;) {
    const std::size_t comma = list.find(',');
    kinds |= kinds_called(list.substr(0, comma));
    if (comma == std::string_view::npos) return kinds;
    list.remove_prefix(comma + 1);
  }
}

}  // namespace rcusim::trace
