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
    for (const step of player.steps.slice(0, player.position + 1)) {
      if ("qsmask" in step) this.latest[step.level]?.set(step.grplo, step);
    }
    /** The event that has just changed a mask. */
    this.change = player.step && "qsmask" in player.step ? player.step : undefined;
    this.unknownLevels = player.episode?.dropped_levels ?? [...this.run.spans.keys()];
    this.began = player.period?.facts.began ?? true;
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
      blocked: Boolean(step?.gp_tasks),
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
