// The masks of the tree at the player's position.

/** @typedef {{level: number, grplo: number, grphi: number, bits: number}} TreeNode */

class Masks {
  /** @param {Player} player */
  constructor(player) {
    this.run = player.data.run;
    /**
     * The last event of each node, by level and then by grplo.
     * @type {Map<number, Step>[]}
     */
    this.latest = this.run.spans.map(() => new Map());
    /**
     * The grplo of each leaf that blocked readers hold up.
     * @type {Set<number>}
     */
    this.blockedLeaves = new Set();
    this.replay(player.steps.slice(0, player.position + 1), player.period?.facts.gp_seq);
    /** The event that has just changed a mask. */
    this.change = player.step && "qsmask" in player.step ? player.step : undefined;
    this.unknownLevels = player.episode?.dropped_levels ?? [...this.run.spans.keys()];
    this.began = player.period?.facts.began ?? true;
  }

  /**
   * A reader holds its leaf up from its preemption or the leaf's initialization, which is well
   * before any report says so.
   * @param {Step[]} steps
   * @param {Seq | undefined} running
   */
  replay(steps, running) {
    const leaves = this.run.spans.length - 1;
    let announced = false;
    for (const step of steps) {
      if (step.ev === "blocking_task") announced = true;
      if (step.ev === "preempt_task" && step.gp_seq === running && leaves >= 0) {
        this.blockedLeaves.add(this.nodeOver(leaves, step.cpu).grplo);
      }
      if (!("qsmask" in step)) continue;
      this.latest[step.level]?.set(step.grplo, step);
      if (step.level !== leaves) continue;
      if (step.gp_tasks ?? announced) this.blockedLeaves.add(step.grplo);
      else this.blockedLeaves.delete(step.grplo);
      if (step.ev === "grace_period_init") announced = false;
    }
  }

  /**
   * The node of this level that a CPU is under.
   * @param {number} level
   * @param {number} cpu
   */
  nodeOver(level, cpu) {
    const { spans, possible_cpus: cpus } = this.run;
    const grplo = cpu - (cpu % spans[level]);
    const grphi = Math.min(grplo + spans[level], cpus) - 1;
    return { level, grplo, grphi, bits: Math.ceil((grphi - grplo + 1) / (spans[level + 1] ?? 1)) };
  }

  /**
   * Between grace periods every mask is empty.
   * @param {TreeNode} node
   */
  stateOf({ level, grplo }) {
    const step = this.latest[level].get(grplo);
    const known = step !== undefined || (this.began && !this.unknownLevels.includes(level));
    const current = step !== undefined && step === this.change;
    return {
      text: known ? (step?.qsmask ?? "0x0") : "?",
      set: BigInt(step?.qsmask ?? 0),
      cleared: BigInt((current && step.mask) || 0),
      blocked: level === this.latest.length - 1 && this.blockedLeaves.has(grplo),
      current,
    };
  }
}

/**
 * @param {bigint} mask
 * @param {number} bit
 */
function hasBit(mask, bit) {
  return ((mask >> BigInt(bit)) & 1n) === 1n;
}

/**
 * The class of one bit's cell.
 * @param {{set: bigint, cleared: bigint}} state
 * @param {number} bit
 */
function bitClass(state, bit) {
  if (hasBit(state.set, bit)) return "bit set";
  return hasBit(state.cleared, bit) ? "bit cleared" : "bit";
}
