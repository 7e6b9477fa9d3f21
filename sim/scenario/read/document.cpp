#include "sim/scenario/read/document.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/scenario/rules/rules.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

/// `tasks[3]` as the catalog has it before a key: `tasks[].`.
std::string catalog_prefix(const std::string& path) {
  if (path.empty()) return "";
  return path.ends_with(']') ? path.substr(0, path.find('[')) + "[]." : path + ".";
}

void refuse_unknown_keys(const ScenarioKeys& keys, const Node& node) {
  if (!node.is(JsonType::object)) node.expected("an object in { }");
  for (const json::Value& item : node.value.items) {
    const bool preamble = node.path.empty() && (item.key == "version" || item.key == "$schema");
    const auto named = [&](const ScenarioKey& key) { return key.name == item.key; };
    if (preamble || std::any_of(keys.begin(), keys.end(), named)) continue;
    node.member(item).fail("unknown key; " +
                           KeyCatalog().suggest(catalog_prefix(node.path), item.key));
  }
}

void read_object(const ScenarioKeys& keys, const Node& node, Context& context) {
  refuse_unknown_keys(keys, node);
  for (const ScenarioKey& key : keys) {
    if (const json::Value* value = node.value.find(key.name)) {
      read_key(key, node.member(*value), context);
    } else if (key.required) {
      node.fail(fmt::format("{}{}{} is missing; add {}", node.path, node.path.empty() ? "" : ".",
                            key.name == "machine" ? "machine.cpus" : key.name,
                            in_quotes(key.name)));
    }
  }
}

GpSeq read_gp_seq(const Node& node, std::int64_t word_bits) {
  const auto given = static_cast<GpSeq>(read_word(node)) & ~GpSeq{3};
  const bool unsigned_32 = word_bits == 32 && given >> 32 == 0;
  return unsigned_32 ? static_cast<std::int32_t>(given) : given;
}

struct FieldReader {
  const Node& node;
  Context& context;

  void operator()(bool* field) const { *field = read_boolean(node); }
  void operator()(std::int64_t* field) const { *field = read_integer(node); }
  void operator()(std::string* field) const { *field = read_string(node); }
  void operator()(Nanos* field) const { *field = read_nanos(node, context); }
  void operator()(Duration* field) const { *field = read_duration(node, context); }
  void operator()(CpuList* field) const { *field = read_cpu_list(node, context); }
  void operator()(std::vector<Step>* field) const { *field = read_steps(node, context); }
  void operator()(std::vector<TaskSpec>* field) const { read_list(*field, default_task); }
  void operator()(std::vector<InterruptSpec>* field) const { read_list(*field, default_interrupt); }
  void operator()(std::vector<FaultSpec>* field) const { read_list(*field, default_fault); }
  void operator()(std::optional<bool>* field) const {
    const bool kernels_default = node.value.whole() == -1;
    *field = kernels_default ? std::nullopt : std::optional(read_boolean(node));
  }
  void operator()(BehaviourField field) const {
    (*field.overrides)[std::string(field.name)] = read_boolean(node);
  }
  void operator()(AnyCpuField field) const {
    const bool any = node.value.text == "any";
    if (!any && !node.is(JsonType::number)) node.expected(R"(a CPU's number or "any")");
    *field.cpu = any ? any_cpu : read_integer(node);
    if (!any && *field.cpu < 0) node.impossible(R"(this is out of range; give a CPU or "any")");
  }
  void operator()(std::vector<Expectation>* field) const {
    *field = read_expectations(node, context);
  }
  void operator()(std::uint64_t* field) const {
    if (node.value.text.starts_with('-')) node.expected("a number of at least 0");
    *field = read_word(node);
  }
  void operator()(Bug* field) const {
    std::vector<std::string_view> names(known_bugs.size());
    std::transform(known_bugs.begin(), known_bugs.end(), names.begin(),
                   [](const BugInfo& bug) { return bug.name; });
    *field = known_bugs[read_choice(node, names)].bug;
  }
  void operator()(ChoiceField field) const {
    *field.index =
        static_cast<std::uint8_t>(read_choice(node, {field.names.begin(), field.names.end()}));
  }
  void operator()(LoopField field) const {
    const bool forever = node.value.text == "forever";
    if (!forever && !node.is(JsonType::number)) node.expected(R"(a count or "forever")");
    *field.count = forever ? std::nullopt : std::optional(read_integer(node));
  }
  void operator()(SequenceField field) const {
    *field.value = read_gp_seq(node, context.scenario.machine.word_bits);
  }
  template <class T>
  void operator()(std::optional<T>* field) const {
    *field = T{};
    (*this)(&**field);
  }
  template <class Spec>
  void operator()(Spec* field) const {
    read_object(keys_of(*field), node, context);
  }

  template <class Spec>
  void read_list(std::vector<Spec>& list, Spec (*defaults)(std::size_t)) const {
    if (!node.is(JsonType::array)) node.expected("a list in [ ]");
    for (std::size_t i = 0; i < node.value.items.size(); ++i) {
      read_object(keys_of(list.emplace_back(defaults(i))), node.element(i), context);
    }
  }
};

/// Durations anywhere may be in jiffies.
void read_hz_first(const Node& root, KernelConfig& kernel, Context& context) {
  const json::Value* hz = json::find_path(root.value, "kernel.hz");
  for (const ScenarioKey& key : keys_of(kernel)) {
    if (hz != nullptr && key.name == "hz") read_key(key, {*hz, "kernel.hz"}, context);
  }
}

/// As numbers, 6.1 and 6.10 are the same.
void require_version_as_text(const json::Value& root) {
  const json::Value* version = json::find_path(root, "kernel.version");
  if (version == nullptr || !version->is(JsonType::number)) return;
  Node{*version, "kernel.version"}.fail(
      fmt::format(R"(a version is text, since 6.1 is not 6.10; write "{}")", version->text));
}

void derive_defaults(const json::Value& root, Scenario& scenario) {
  const Scenario defaults = defaults_for(scenario);
  const auto absent = [&](std::string_view path) { return json::find_path(root, path) == nullptr; };
  if (absent("machine.possible_cpus")) {
    scenario.machine.possible_cpus = defaults.machine.possible_cpus;
  }
  if (absent("kernel.fanout")) scenario.kernel.fanout = defaults.kernel.fanout;
  if (absent("kernel.preempt")) scenario.kernel.preempt = defaults.kernel.preempt;
  if (absent("kernel.use_softirq")) scenario.kernel.use_softirq = defaults.kernel.use_softirq;
  if (absent("kernel.boost")) scenario.kernel.boost = defaults.kernel.boost;
  if (absent("kernel.rcu_normal_after_boot")) {
    scenario.kernel.rcu_normal_after_boot = defaults.kernel.rcu_normal_after_boot;
  }
  if (absent("kernel.fanout_leaf")) scenario.kernel.fanout_leaf = defaults.kernel.fanout_leaf;
  if (absent("kernel.blimit")) scenario.kernel.blimit = defaults.kernel.blimit;
}

/// As at boot, one CPU keeps its tick whatever the boot line says.
void keep_a_timekeeper(const json::Value& root, KernelConfig& kernel, Context& context) {
  const json::Value* list = json::find_path(root, "kernel.nohz_full");
  if (list == nullptr || !list->place.from_kernel) return;
  const std::int64_t boot_cpu = kernel.kthread_cpu == any_cpu ? 0 : kernel.kthread_cpu;
  if (std::erase(kernel.nohz_full, boot_cpu) == 0) return;
  context.warnings.push_back(
      fmt::format("{}: CPU {} keeps its tick for housekeeping", list->place.text(), boot_cpu));
}

}  // namespace

void check_document_kind(const json::Value& document) {
  const Node root{document, ""};
  if (!root.is(JsonType::object)) root.expected("a scenario in { }");
  if (const json::Value* format = root.value.find("format");
      format != nullptr && format->text.starts_with("rcusim-")) {
    root.fail(fmt::format("this is an {} file, not a scenario", printable(format->text)));
  }
  const json::Value* version = root.value.find("version");
  if (version == nullptr) return;
  const std::int64_t number = read_integer(root.member(*version));
  if (number != scenario_version) {
    root.member(*version).fail(
        fmt::format("this rcusim reads version {}, not {}{}", scenario_version, number,
                    number > scenario_version ? "; the file needs a newer rcusim" : ""));
  }
}

void read_key(const ScenarioKey& key, const Node& node, Context& context) {
  std::visit(FieldReader{node, context}, key.field);
  if (const auto cause = rules::out_of_range(key)) node.impossible(*cause);
}

Scenario read_document(const json::Value& root, std::vector<std::string>* warnings) {
  Scenario scenario;
  Context context{scenario};
  const Node node{root, ""};
  require_version_as_text(root);
  read_hz_first(node, scenario.kernel, context);
  read_object(keys_of(scenario), node, context);
  derive_defaults(root, scenario);
  keep_a_timekeeper(root, scenario.kernel, context);
  if (warnings != nullptr) {
    warnings->insert(warnings->end(), context.warnings.begin(), context.warnings.end());
  }
  return scenario;
}

}  // namespace rcusim::reading
