// Any text is a log: it is read and explained, and never refused once it has been decoded.
#include "sim/diagnose/diagnosis.hpp"
#include "tests/fuzz/fuzz.hpp"

void fuzz(std::string_view input) {
  using namespace rcusim;
  diagnose::Log log = diagnose::read_log(as_file(input));
  try {
    const diagnose::Diagnosis diagnosis = diagnose::diagnose(std::move(log));
    require(to_json(diagnosis).starts_with('{'));
    require(to_text(diagnosis).find('\x1b') == std::string::npos);
    if (diagnosis.reproduction) require_round_trip(parse_scenario(to_scenario_file(diagnosis)));
  } catch (const InputError&) {
    std::abort();
  }
}
