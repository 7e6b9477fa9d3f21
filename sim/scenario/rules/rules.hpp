// The rules that a scenario must meet, each group in its own file.
#pragma once

#include <functional>

#include "sim/scenario/keys.hpp"
#include "sim/scenario/validate.hpp"

namespace rcusim::rules {

/// Refuses a scenario, naming a key by its path.
class Judge {
 public:
  /// Gives the `file:line` of a path.
  using Locator = std::function<std::string(const std::string&)>;

  explicit Judge(const Scenario& judged, Locator locate = {})
      : scenario(judged), locate_(std::move(locate)) {}

  /// Wrong on any machine.
  [[noreturn]] void forbidden(const std::string& path, std::string_view cause) const;
  /// Wrong with these values.
  [[noreturn]] void impossible(const std::string& path, std::string_view cause) const;

  const Scenario& scenario;

 private:
  std::string message(const std::string& path, std::string_view cause) const;

  Locator locate_;
};

/// The steps of one task or handler.
struct StepList {
  enum class Runner : std::uint8_t { task, irq, nmi };

  const std::vector<Step>& steps;
  std::string owner;  ///< Such as `tasks[0]`.
  Runner runner = Runner::task;
  std::optional<std::int64_t> loop = 1;

  std::string path() const { return owner + ".steps"; }
};

std::string step_path(const std::string& list_path, std::size_t index);
std::string inner_steps_path(const std::string& path, const Step& step);

using StepVisitor = std::function<void(const Step&, const std::string& path)>;
/// Each step once, in the order of the text, and before those inside it.
void for_each_step(const std::vector<Step>& steps, const std::string& path,
                   const StepVisitor& visit);

/// Why the key's value is out of its range, if it is.
std::optional<std::string> out_of_range(const ScenarioKey& key);

void check_all(const Judge& judge);

/// Each value on its own. The other checks rely on this one.
void check_values(const Judge& judge);
/// The machine's and the kernel's keys against one another.
void check_configuration(const Judge& judge);
/// The tree fits the array of nodes that the kernel was built with.
void check_built_limits(const Judge& judge);
/// Keys and steps for what this kernel does not have.
void check_feature_keys(const Judge& judge);
void check_feature_steps(const Judge& judge, const StepList& list);
/// The version is one, and has the keys and steps that are used.
void check_version_keys(const Judge& judge);
void check_version_steps(const Judge& judge, const std::vector<StepList>& lists);
/// Sections balance, and hold nothing that the kernel forbids there.
void check_sections(const Judge& judge, const StepList& list);
/// Time passes in every loop.
void check_loops(const Judge& judge, const StepList& list);
/// Some CPU stays online, as far as can be told without running, and so does a housekeeping one.
void check_last_cpu(const Judge& judge, const std::vector<StepList>& lists);

}  // namespace rcusim::rules
