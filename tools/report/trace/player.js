// Where the user is in a trace. Every view draws from this.

/** @typedef {(step: Step) => boolean} StepFilter */

/** @type {Record<string, StepFilter>} */
const STEP_MODES = {
  masks: (step) =>
    "qsmask" in step || (step.ev === "classic_batch" && ["start", "quiet"].includes(step.what)),
  callbacks: (step) => ["segcb", "callback", "invoke_callback"].includes(step.ev),
  all: () => true,
};

class Player {
  /** @param {TraceData} data */
  constructor(data) {
    this.data = data;
    this.lane = data.lanes[0];
    /**
     * The sampled grace periods and those with events, in order.
     * @type {Period[]}
     */
    this.periods = [];
    /** @type {Period | null} */
    this.period = null;
    /**
     * Null if the selected grace period's events are left out.
     * @type {Episode | null}
     */
    this.episode = null;
    /** The index of the last step that has happened. */
    this.position = -1;
    /** @type {(() => void)[]} */
    this.views = [];
  }

  get steps() {
    return this.episode?.steps ?? [];
  }

  /** @returns {Step | undefined} */
  get step() {
    return this.steps[this.position];
  }

  get now() {
    return (this.step ?? this.steps[0])?.t ?? this.period?.facts.start ?? this.data.first;
  }

  /**
   * Draws now and after every move.
   * @param {() => void} view
   */
  watch(view) {
    this.views.push(view);
    view();
  }

  /**
   * Draws now and whenever `key` changes.
   * @param {() => unknown} key
   * @param {() => void} view
   */
  watchFor(key, view) {
    /** @type {unknown} */
    let drawn = view;
    this.watch(() => {
      if (drawn !== key()) view();
      drawn = key();
    });
  }

  /** Opens at the grace period that was asked for, or else the longest. */
  open() {
    const { lanes, open_at: wanted } = this.data;
    const score = (/** @type {Period} */ period) =>
      period.facts.gp_seq === wanted ? Infinity : rankOf(period);
    const scoreOfLane = (/** @type {Lane} */ lane) => extent(periodsOf(lane).map(score))[1];
    this.showLane(best(lanes, scoreOfLane) ?? lanes[0], score);
  }

  /**
   * @param {Lane} lane
   * @param {(period: Period) => number} score
   */
  showLane(lane, score = rankOf) {
    this.lane = lane;
    this.periods = periodsOf(lane);
    const period = best(this.periods, score);
    if (period) this.select(period);
    else this.moveTo(lane.episodes[0], -1);
  }

  /**
   * Goes to where the grace period's masks have just been set.
   * @param {Period} period
   */
  select(period) {
    this.period = period;
    const episode = this.lane.episodes.find((each) => each.index === period.index) ?? null;
    let position = -1;
    for (const [index, step] of (episode?.steps ?? []).entries()) {
      if (step.ev === "quiescent_state_report") break;
      const batchStart = step.ev === "classic_batch" && step.what === "start";
      if (step.ev === "grace_period_init" || batchStart) position = index;
    }
    this.moveTo(episode, position);
  }

  /**
   * The selected grace period's neighbour, if any.
   * @param {1 | -1} direction
   */
  neighbour(direction) {
    const here = this.episode?.index ?? this.period?.index ?? 0;
    const beyond = this.periods.filter((period) => (period.index - here) * direction > 0);
    return best(beyond, (period) => -direction * period.index);
  }

  /**
   * @param {Episode | null} episode
   * @param {number} position
   */
  moveTo(episode, position) {
    this.episode = episode;
    if (episode) this.period = episode.period;
    this.position = position;
    for (const view of this.views) view();
  }

  /**
   * Moves by `count` steps that pass the filter, or to the last of them in an episode. Goes into
   * another episode only if this one has none. Returns whether it moved.
   * @param {1 | -1} direction
   * @param {StepFilter} filter
   */
  advance(direction, filter, count = 1) {
    const here = this.episode?.index ?? this.period?.index ?? 0;
    const onward = this.lane.episodes.filter((episode) => (episode.index - here) * direction >= 0);
    for (const episode of direction > 0 ? onward : onward.reverse()) {
      const edge = direction > 0 ? -1 : episode.steps.length;
      let index = episode === this.episode ? this.position : edge;
      let found = -1;
      for (let left = count; left > 0 && episode.steps[index + direction];) {
        index += direction;
        if (filter(episode.steps[index])) [found, left] = [index, left - 1];
      }
      if (found < 0) continue;
      this.moveTo(episode, found);
      return true;
    }
    return false;
  }
}

/** @param {Lane} lane */
function periodsOf(lane) {
  const played = lane.episodes.flatMap((episode) => episode.period ?? []);
  const byIndex = new Map([...lane.periods, ...played].map((period) => [period.index, period]));
  return [...byIndex.values()].sort((a, b) => a.index - b.index);
}

/**
 * Longer ranks higher, and as in `rcusim explain` whole grace periods come before partial ones.
 * @param {{facts: Facts}} period
 */
function rankOf({ facts }) {
  return facts.began && facts.ended ? facts.duration_ns : -1 / (1 + facts.duration_ns);
}
