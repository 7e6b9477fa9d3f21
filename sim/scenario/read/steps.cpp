#include <fmt/core.h>

#include "sim/scenario/read/node.hpp"
#include "sim/scenario/step_names.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

StepKind step_kind_named(const Node& node, std::string_view name) {
  std::vector<std::string_view> names;
  for (const StepName& step : step_names) {
    if (step.name == name) return static_cast<StepKind>(names.size());
    names.push_back(step.name);
  }
  node.fail(fmt::format("unknown step {}; {}", in_quotes(name), suggestion(name, names)));
}

std::string example_of_step(StepKind kind) {
  const std::string_view name = step_name(kind).name;
  switch (step_name(kind).argument) {
    case StepArgument::none: return in_quotes(name);
    case StepArgument::duration:
    case StepArgument::section: return fmt::format(R"({{"{}": "50us"}})", name);
    case StepArgument::repeat: return R"({"repeat": 10, "steps": [...]})";
    case StepArgument::domain: return R"({"srcu": "kvm", "steps": [...]})";
    case StepArgument::callbacks:
    case StepArgument::cpu:
    case StepArgument::cpus: break;
  }
  return fmt::format(R"({{"{}": 1}})", name);
}

/// The member that names the step: the only one, but for the "steps" of a repeat or an srcu.
const json::Value& naming_member(const Node& node) {
  const json::Value* block = node.value.find("repeat");
  if (block == nullptr) block = node.value.find("srcu");
  const json::Value* named = block;
  for (const json::Value& item : node.value.items) {
    if (&item == block || item.key == "steps") continue;
    if (block != nullptr) {
      node.member(item).fail(fmt::format(R"(unknown key; {} has only "steps")",
                                         block->key == "repeat" ? "a repeat" : "an srcu"));
    }
    step_kind_named(node.member(item), item.key);
    if (named != nullptr) {
      node.fail(fmt::format("{} and {} are two steps; give each its own braces",
                            in_quotes(named->key), in_quotes(item.key)));
    }
    named = &item;
  }
  if (named == nullptr) node.fail(R"(this names no step; write it like {"user": "1ms"})");
  if (step_name(step_kind_named(node, named->key)).has_steps_key()) {
    if (node.value.find("steps") == nullptr)
      node.fail(R"("steps" is missing from this )" + named->key);
  } else if (node.value.items.size() > 1) {
    node.fail(R"(only a repeat has "steps", and an srcu; a section is written {"read": [...]})");
  }
  return *named;
}

std::vector<Step> read_section(const Node& body, Context& context, const std::string& origin) {
  if (body.is(JsonType::array)) return read_steps(body, context);
  return {{.kind = StepKind::kernel, .duration = read_duration(body, context), .origin = origin}};
}

Step read_step(const Node& node, Context& context) {
  Step step{.origin = node.origin()};
  if (node.is(JsonType::string)) {
    step.kind = step_kind_named(node, node.value.text);
    if (step_name(step.kind).argument == StepArgument::none) return step;
    node.fail("this step needs a value; write it like " + example_of_step(step.kind));
  }
  if (!node.is(JsonType::object))
    node.expected(R"(a step such as "rcu_barrier" or {"user": "1ms"})");
  const Node argument = node.member(naming_member(node));
  step.kind = step_kind_named(argument, argument.value.key);
  switch (step_name(step.kind).argument) {
    case StepArgument::none:
      argument.fail("this step takes no value; write just " + example_of_step(step.kind));
    case StepArgument::duration: step.duration = read_duration(argument, context); break;
    case StepArgument::section: step.steps = read_section(argument, context, step.origin); break;
    case StepArgument::callbacks: step.count = read_integer(argument); break;
    case StepArgument::cpu:
    case StepArgument::cpus: step.cpus = read_cpu_list(argument, context); break;
    case StepArgument::repeat: step.count = read_integer(argument); break;
    case StepArgument::domain: step.name = read_string(argument); break;
  }
  if (step_name(step.kind).has_steps_key()) {
    step.steps = read_steps(node.member(*node.value.find("steps")), context);
  }
  return step;
}

}  // namespace

std::vector<Step> read_steps(const Node& node, Context& context) {
  if (!node.is(JsonType::array)) node.expected("a list of steps in [ ]");
  std::vector<Step> steps;
  steps.reserve(node.value.items.size());
  for (std::size_t i = 0; i < node.value.items.size(); ++i) {
    steps.push_back(read_step(node.element(i), context));
  }
  return steps;
}

}  // namespace rcusim::reading
