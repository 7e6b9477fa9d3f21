#include "sim/study/explore/tally.hpp"

#include "sim/io/errors.hpp"
#include "sim/scenario/json/value.hpp"

namespace rcusim::explore {

Tally& Tally::operator+=(const Tally& other) {
  schedules += other.schedules;
  left_out += other.left_out;
  too_long += other.too_long;
  unfinished += other.unfinished;
  probes.insert(other.probes.begin(), other.probes.end());
  return *this;
}

std::string tally_json(const Tally& tally) {
  json::Value probes = json::array();
  for (const std::string& name : tally.probes) probes.items.push_back(json::string(name));
  return json::compact(json::object({{"schedules", json::integer(tally.schedules)},
                                     {"left_out", json::integer(tally.left_out)},
                                     {"too_long", json::integer(tally.too_long)},
                                     {"unfinished", json::integer(tally.unfinished)},
                                     {"probes", probes}}));
}

Tally parse_tally(std::string_view text) {
  json::Value row = json::parse(text, json::Place::named("the saved search"));
  const auto count = [&row](std::string_view name) {
    const std::optional<std::int64_t> value = row.member(name).whole();
    if (!value) throw InputError("the saved search has no count of " + std::string(name));
    return *value;
  };
  Tally tally{count("schedules"), count("left_out"), count("too_long"), {}, count("unfinished")};
  for (const json::Value& name : row.member("probes").items) tally.probes.insert(name.text);
  return tally;
}

}  // namespace rcusim::explore
