#include "sim/trace/run_kernel.hpp"

#include "core/versions/table.hpp"
#include "sim/io/text.hpp"
#include "sim/trace/json_member.hpp"

namespace rcusim::trace {

KernelConfig kernel_of_run(std::string_view scenario_json) {
  const JsonView kernel = json_member(scenario_json, {"kernel"});
  const auto value_of = [&](std::string_view key) { return json_member(kernel.text, {key}); };
  const auto is_set = [&](std::string_view key) { return value_of(key).text == "true"; };

  KernelConfig config;
  if (!value_of("version").is_null()) config.version = value_of("version").string();
  if (!parse_release(config.version)) {
    throw Malformed('"' + io::excerpt(config.version) + "\" is no version of Linux");
  }
  if (value_of("behaviours").is_object()) {
    const JsonMembers overrides(value_of("behaviours"));
    for (const BehaviourInfo& known : known_behaviours()) {
      const JsonView* value = overrides.find(known.name);
      if (value != nullptr && !value->is_null())
        config.behaviours.emplace(known.name, value->boolean());
    }
  }
  const std::string model = value_of("preempt").is_null() ? "full" : value_of("preempt").string();
  config.preempt = model == "full"        ? Preemption::full
                   : model == "lazy"      ? Preemption::lazy
                   : model == "voluntary" ? Preemption::voluntary
                                          : Preemption::none;
  config.preempt_dynamic = is_set("preempt_dynamic");
  config.preempt_rt = is_set("preempt_rt");
  config.rcu_expedited = is_set("rcu_expedited");
  config.rcu_normal = is_set("rcu_normal");
  config.rcu_normal_after_boot = is_set("rcu_normal_after_boot");
  return config;
}

}  // namespace rcusim::trace
