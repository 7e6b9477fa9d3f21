// The checks on locks: their order, and that a function which needs one has it.
#include "core/tree/offload.hpp"
#include "core/tree/request.hpp"
#include "core/tree/tree.hpp"
#include "tests/core/fake_platform.hpp"
#include "tests/support/catch.hpp"

using namespace rcusim;

namespace {

KernelConfig binary_tree_with_offloading() {
  KernelConfig config;
  config.fanout = config.fanout_leaf = 2;
  config.rcu_nocbs = {0};
  return config;
}

// Four levels. Nothing waits on this platform, so a guard can be had without a coroutine.
struct FourLevels {
  testing::FakePlatform platform{16};
  KernelConfig config = binary_tree_with_offloading();
  tree::Tree whole{platform, config, {.present = 16, .possible = 16}};
  tree::State& rcu = whole.state();
  tree::Node& leaf = rcu.leaves.front();
  std::vector<std::string>& broken = platform.broken_invariants;

  template <class T>
  Locked<T> take(T& object) {
    return rcu.lock(object).await_resume();
  }
};

}  // namespace

TEST_CASE_METHOD(FourLevels, "Every rank can be held at once, outermost first") {
  const auto hotplug = take(rcu.ofl_lock);
  const auto barrier = take(rcu.barrier_lock);
  const auto list = take(*rcu.cpus[0].nocb);
  const auto forcing = take(leaf.fqslock);
  std::vector<tree::NodeGuard> path;
  for (tree::Node* node = &leaf; node != nullptr; node = node->parent) path.push_back(take(*node));
  const auto funnel = take(leaf.exp_funnel);
  CHECK(path.size() == 4);
  CHECK(broken.empty());
}

TEST_CASE_METHOD(FourLevels, "A child's lock under its parent's is a violation that names both") {
  const auto root = take(rcu.root());
  const auto child = take(leaf);
  CHECK(broken == std::vector<std::string>{
                      "locks out of order: a CPU asked for the lock of an rcu_node at level 3 "
                      "while holding the lock of the root rcu_node"});
}

TEST_CASE_METHOD(FourLevels, "Nothing of a leaf's rank or an earlier one may be taken under it") {
  const auto held = take(leaf);
  take(rcu.leaves.back()).unlock();
  take(leaf.fqslock).unlock();
  take(*rcu.cpus[0].nocb).unlock();
  take(rcu.ofl_lock).unlock();
  take(rcu.barrier_lock).unlock();
  CHECK(broken.size() == 5);
}

TEST_CASE_METHOD(FourLevels, "A lock counts only on its own CPU, and only until it is released") {
  auto root = take(rcu.root());
  platform.on(1);
  take(leaf).unlock();
  platform.on(0);
  root.unlock();
  take(leaf).unlock();
  CHECK(broken.empty());
}

TEST_CASE_METHOD(FourLevels, "A trylock may come in any order, but then counts as held") {
  auto root = take(rcu.root());
  auto funnel = rcu.try_lock(leaf.fqslock).await_resume();
  funnel = rcu.try_lock(leaf.parent->fqslock).await_resume();
  root.unlock();
  CHECK(broken.empty());
  take(rcu.ofl_lock).unlock();
  CHECK(broken.size() == 1);
}

TEST_CASE_METHOD(FourLevels, "A lock without a rank is not checked") {
  BareLock outer;
  BareLock inner;
  const auto first = take(outer);
  const auto root = take(rcu.root());
  const auto second = take(inner);
  CHECK(broken.empty());
}

TEST_CASE_METHOD(FourLevels, "Using a node or an offloaded list without its lock is a violation") {
  (void)tree::accelerate_cbs(rcu, leaf, rcu.cpus[1]);
  tree::flush_bypass(rcu, rcu.cpus[0]);
  CHECK(broken == std::vector<std::string>{"an rcu_node was used without its lock",
                                           "an offloaded callback list was used without its lock"});
}
