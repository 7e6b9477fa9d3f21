#include "core/sequence.hpp"

#include "sim/engine/random.hpp"
#include "tests/support/catch.hpp"

using rcusim::GpSeq;
using rcusim::SeqMath;

TEST_CASE("A snapshot asks for one grace period when idle and for two during one") {
  const SeqMath math;
  CHECK(math.snap(-1200) == -1196);
  CHECK(math.snap(-1199) == -1192);
  CHECK(math.start(-1200) == -1199);
  CHECK(math.end(-1199) == -1196);
}

TEST_CASE("A 32-bit counter jumps from the top of the word to the bottom and stays in order") {
  const SeqMath math(32);
  const GpSeq last = math.start(2147483644);
  CHECK(math.end(last) == -2147483648);
  CHECK(math.before(last, math.end(last)));
  CHECK(math.quarter_range() == 1073741823);
  CHECK(math.counter(-4) == 1073741823);
}

TEST_CASE("Sequence arithmetic agrees with counting starts and ends, across every wrap") {
  const int bits = GENERATE(32, 64);
  const GpSeq top = INT64_MAX >> (64 - bits);
  const GpSeq first = GENERATE_COPY(GpSeq{-40}, top - 43, GpSeq{8});
  const SeqMath math(bits);
  rcusim::engine::Random random(bits ^ first, "test");

  struct Reading {
    GpSeq seq;
    int starts;
    int ends;
  };
  std::vector<Reading> history{{first, 0, 0}};
  while (history.size() < 60) {
    const Reading last = history.back();
    history.push_back(last.starts == last.ends
                          ? Reading{math.start(last.seq), last.starts + 1, last.ends}
                          : Reading{math.end(last.seq), last.starts, last.ends + 1});
  }
  for (int trial = 0; trial < 500; ++trial) {
    const std::int64_t i = random.below(60);
    const Reading old = history[i];
    const Reading now = history[random.between(i, 59)];
    CAPTURE(bits, old.seq, now.seq);
    REQUIRE(SeqMath::in_progress(now.seq) == (now.starts != now.ends));
    REQUIRE(math.started_since(old.seq, now.seq) == (now.starts > old.starts));
    REQUIRE(math.completed_since(old.seq, now.seq) == (now.ends > old.ends));
    REQUIRE(math.started(now.seq, math.snap(old.seq)) == (now.starts > old.starts));
    REQUIRE(math.done(now.seq, math.snap(old.seq)) == (now.ends > old.starts));
  }
}
