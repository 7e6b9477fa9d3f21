#include "sim/explain/explanation.hpp"
#include "sim/trace/json_builder.hpp"

namespace rcusim::explain {
namespace {

trace::Json holdout_json(const Holdout& holdout, Nanos start) {
  const Stretch& doing = holdout.doing;
  std::vector<trace::JsonField> time_in;
  time_in.reserve(holdout.time_in.size());
  for (const auto& [activity, time] : holdout.time_in)
    time_in.emplace_back(name_of(activity), time);
  return trace::json_object({
      {"cpu", doing.cpu},
      {"task", trace::json_unless_empty(doing.task)},
      {"doing", name_of(doing.activity)},
      {"since", doing.since},
      {"until", doing.until},
      {"preempted", doing.preempted_at},
      {"boosted", doing.boosted},
      {"time_in_ns", trace::json_object(time_in)},
      {"noticed", holdout.noticed},
      {"quiescent", holdout.quiescent},
      {"reported", holdout.reported},
      {"reported_by", reporter_names[static_cast<std::size_t>(holdout.reporter)]},
      {"reported_with", holdout.reported_with},
      {"who", who(holdout)},
      {"text", story(holdout, start)},
  });
}

trace::Json phase_json(const Phase& phase) {
  return trace::json_object(
      {{"name", phase.name}, {"duration_ns", phase.duration}, {"meaning", phase.meaning}});
}

trace::Json hop_json(const Hop& hop) {
  return trace::json_object({{"t", hop.t},
                             {"cpu", hop.cpu},
                             {"level", hop.level},
                             {"grplo", hop.grplo},
                             {"grphi", hop.grphi},
                             {"mask", Bits{hop.mask}}});
}

}  // namespace

std::string to_json(const Explanation& explanation) {
  const Explanation& e = explanation;
  const auto holdout = [&](const Holdout& each) { return holdout_json(each, e.start); };
  const trace::Json json = trace::json_object({
      {"gp_seq", e.gp_seq},
      {"flavor", trace::json_unless_empty(flavor_names[static_cast<std::size_t>(e.flavor)])},
      {"expedited", e.expedited},
      {"start", e.start},
      {"end", e.end},
      {"duration_ns", e.duration()},
      {"began", e.began},
      {"ended", e.ended},
      {"requested", e.requested},
      {"phases", trace::json_array(e.phases, phase_json)},
      {"scans", e.scans},
      {"longest_sleep_ns", e.longest_sleep},
      {"stall_warnings", e.stall_warnings},
      {"last", e.last ? holdout(*e.last) : trace::Json{"null"}},
      {"path", trace::json_array(e.path, hop_json)},
      {"waiting", trace::json_array(e.waiting, holdout)},
      {"waiting_count", e.waiting_count},
      {"notes", trace::json_array(e.notes)},
      {"domain", trace::json_unless_empty(e.domain)},
  });
  return json.text;
}

}  // namespace rcusim::explain
