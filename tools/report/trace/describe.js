// Events in plain words.

/** @type {Record<string, string>} */
const GRACE_PERIOD_WORDS = {
  newreq: "a new grace period is requested",
  reqwait: "the grace-period kthread waits for a request",
  start: "the grace period starts",
  cpustart: "this CPU notices that a grace period has started",
  cpuqs: "this CPU passes through a quiescent state",
  cpuend: "this CPU notices that a grace period has ended",
  fqswait: "the grace-period kthread sleeps until the next scan",
  fqsstart: "the scan for idle CPUs begins",
  fqsend: "the scan is over",
  overload: "a CPU has too many callbacks, so the scans come sooner",
  end: "the grace period ends",
  directwake: "a waiter is woken directly, without a callback",
  AccWaitCB: "this CPU's callbacks have their grace period, and those waiting are all in WAIT",
  AccReadyCB: "this CPU's callbacks have their grace period, and some are in NEXT_READY",
};

/** @type {Record<string, string>} */
const SCAN_WORDS = { dti: "finds idle", ofl: "finds offline", kick: "interrupts" };

/** @type {Record<string, string>} */
const OFFLOAD_WORDS = {
  Lazy: "all are lazy, and stay in the bypass list",
  WakeLazy: "they are lazy, so the wakeup waits for the timer",
  Offload: "kthreads invoke them from now on",
  Deoffload: "the CPU invokes them itself from now on",
};

/** @type {Record<string, string>} */
const IDLE_WORDS = {
  Start: "this CPU goes idle, and RCU stops watching it",
  End: "this CPU leaves idle",
  Special: "this CPU finds work that was left for its return from idle",
  Endirq: "an interrupt wakes this idle CPU",
  Startirq: "the interrupt ends, and this CPU is idle again",
};

/**
 * @param {Step} step
 * @param {Run} run
 */
function nodeText(step, run) {
  if (step.level === 0) return "the root";
  const kind = step.level === run.spans.length - 1 ? "leaf" : `level ${step.level} node`;
  return `the ${kind} of ${cpusText(step.grplo, step.grphi)}`;
}

/**
 * @param {Step} step
 * @param {Run} run
 */
function reportText(step, run) {
  const what = step.mask === "0x0" ? "no bit is cleared" : `${step.mask} is cleared`;
  const text = `${what} in ${nodeText(step, run)}, leaving qsmask ${step.qsmask}`;
  if (step.qsmask !== "0x0") return text;
  if (step.gp_tasks) return `${text}, but a blocked reader still holds it up`;
  return `${text}, so ${step.level === 0 ? "the grace period can end" : "the report climbs"}`;
}

/** @param {Step} step */
function movesText(step) {
  /** @type {{from: string | null, to: string | null, count: number}[]} */
  const moves = step.moves;
  const parts = moves.map(({ from, to, count }) => {
    const source = from ? ` from ${from.toUpperCase()}` : "";
    return `${plural(count, "callback")}${source}${to ? ` into ${to.toUpperCase()}` : ""}`;
  });
  return `${step.op} on CPU ${step.owner}'s list: ${parts.join(", ") || "nothing moves"}`;
}

/** @type {Record<string, (step: Step, run: Run) => string | undefined>} */
const DESCRIBERS = {
  grace_period: (step) => GRACE_PERIOD_WORDS[step.what],
  grace_period_init: (step, run) => `${nodeText(step, run)} is set up with qsmask ${step.qsmask}`,
  quiescent_state_report: reportText,
  fqs: (step) => SCAN_WORDS[step.what] && `the scan ${SCAN_WORDS[step.what]} CPU ${step.target}`,
  segcb: movesText,
  callback: (step) =>
    step.what === "kfree_batched"
      ? `object ${step.id} joins a batch of kfree_rcu()`
      : `callback ${step.id} (${step.what}) is queued`,
  nocb_wake: (step) => `CPU ${step.target}'s callbacks: ${OFFLOAD_WORDS[step.what] ?? step.what}`,
  dyntick: (step) => IDLE_WORDS[step.what],
  blocking_task: (step) => `${step.task} is still blocked in a reader, so the next leaf waits for it`,
  poll: (step) =>
    /^(get_state|start_poll)/.test(step.what)
      ? `${step.task} takes cookie ${step.cookie} with ${step.what}`
      : `${step.task} finds cookie ${step.cookie} ${step.done ? "expired" : "not yet expired"}`,
  invoke_callback: (step) => `callback ${step.id} (${step.what}) runs`,
  read_lock: (step) => `${step.task} enters a reader`,
  read_unlock: (step) => `${step.task} leaves its reader`,
  preempt_task: (step) => `${step.task} is preempted inside a reader`,
  unlock_preempted_task: (step) => `${step.task} leaves the reader in which it was preempted`,
  section: (step) => `${step.task} ${step.begin ? "enters" : "leaves"} a section: ${step.what}`,
  wait: (step) => `${step.task} ${step.begin ? "calls" : "returns from"} ${step.what}`,
  classic_batch: (step) =>
    `batch ${step.batch}: ${step.what}, with ${plural(step.waiting, "CPU")} in the mask`,
  hotplug: (step) => `CPU ${step.target} is ${step.what}`,
};

/**
 * @param {Step} step
 * @param {Run} run
 */
function describe(step, run) {
  const words = DESCRIBERS[step.ev]?.(step, run);
  return typeof words === "string" ? words : `${step.ev} ${step.what ?? ""}`;
}
