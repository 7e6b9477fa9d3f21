#include "sim/trace/ftrace/dialect.hpp"

#include <algorithm>
#include <array>

#include "core/versions/table.hpp"
#include "sim/io/errors.hpp"
#include "sim/trace/ftrace/words.hpp"
#include "sim/trace/header.hpp"
#include "sim/trace/json_member.hpp"

namespace rcusim::trace::ftrace {
namespace {

struct NamedFormat {
  std::string_view name;
  bool Dialect::*field;
};

constexpr std::array<NamedFormat, 6> named_formats{{
    {"no_lazy_counts", &Dialect::no_lazy_counts},
    {"signed_seq", &Dialect::signed_seq},
    {"hex_expedited", &Dialect::hex_expedited},
    {"kvfree_names", &Dialect::kvfree_names},
    {"slab_frees", &Dialect::slab_frees},
    {"watching", &Dialect::watching},
}};

constexpr std::string_view bulk_free_prefix = "kfree_bulk(";

/// Whatever is in an imported trace had a tracepoint.
Dialect dialect_of_recording(const Header& header) {
  Dialect dialect{.segcb_stats = true, .stall_warning = true, .normal_waits = true};
  for (const NamedFormat& format : named_formats) {
    dialect.*format.field =
        std::count(header.formats.begin(), header.formats.end(), format.name) > 0;
  }
  return dialect;
}

/// Reads only the keys that matter here, so that a trace opens though its scenario would not run.
Behaviours behaviours_of_run(const Header& header) try {
  KernelConfig config;
  const JsonView version = json_member(header.scenario, {"kernel", "version"});
  if (!version.is_null()) config.version = version.string();
  const JsonView overrides = json_member(header.scenario, {"kernel", "behaviours"});
  Behaviours behaviour = behaviours_of(config);
  if (!overrides.is_object()) return behaviour;
  const JsonMembers members(overrides);
  for (const BehaviourInfo& known : known_behaviours()) {
    const JsonView* value = members.find(known.name);
    if (value != nullptr && !value->is_null()) behaviour.*known.field = value->boolean();
  }
  return behaviour;
} catch (const std::exception& error) {
  throw InputError(std::string("damaged header: the kernel's version or behaviours: ") +
                   error.what());
}

Dialect dialect_of_run(const Header& header) {
  const Behaviours behaviour = behaviours_of_run(header);
  const auto set = [&](std::string_view key) {
    return json_member(header.scenario, {"kernel", key}).text == "true";
  };
  const bool all_normal = set("rcu_normal") || set("rcu_normal_after_boot");
  return {.no_lazy_counts = behaviour.trace_no_lazy_count,
          .signed_seq = behaviour.trace_signed_sequence,
          .hex_expedited = behaviour.trace_hex_expedited,
          .kvfree_names = behaviour.trace_kvfree,
          .slab_frees = behaviour.trace_slab_frees,
          .watching = behaviour.trace_watching,
          .segcb_stats = behaviour.trace_segcb_stats,
          .stall_warning = behaviour.trace_stall_warning,
          .normal_waits = behaviour.trace_sr_normal && (all_normal || !set("rcu_expedited")),
          .expedited_waits = behaviour.trace_sr_normal && all_normal,
          .bulk_frees = behaviour.trace_kfree_bulk,
          .no_kvfree_callback = behaviour.trace_no_kvfree_callback};
}

}  // namespace

Dialect& Dialect::operator|=(const Dialect& other) {
  for (const NamedFormat& format : named_formats) this->*format.field |= other.*format.field;
  return *this;
}

std::vector<std::string> Dialect::names() const {
  std::vector<std::string> names;
  for (const NamedFormat& format : named_formats) {
    if (this->*format.field) names.emplace_back(format.name);
  }
  return names;
}

Dialect dialect_of(const Header& header) {
  return header.origin == Origin::kernel ? dialect_of_recording(header) : dialect_of_run(header);
}

Tag opposite_dyntick_tag(Tag what) {
  if (what == "Start") return "End";
  if (what == "End") return "Start";
  if (what == "Startirq") return "Endirq";
  return what == "Endirq" ? Tag("Startirq") : what;
}

std::string bulk_free_tag(std::int64_t count) {
  return std::string(bulk_free_prefix) + std::to_string(count) + ')';
}

std::optional<std::int64_t> bulk_free_count(Tag what) {
  std::string_view text = what.text();
  if (!text.starts_with(bulk_free_prefix) || !text.ends_with(')')) return std::nullopt;
  text.remove_prefix(bulk_free_prefix.size());
  return number_in<std::int64_t>(text.substr(0, text.size() - 1));
}

}  // namespace rcusim::trace::ftrace
