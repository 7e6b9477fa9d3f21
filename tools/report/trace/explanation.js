// The selected grace period, as `rcusim explain` tells it.

/** @type {Record<string, string>} */
const PHASE_COLOURS = {
  init: "#7d55c7",
  wait: "#9db7d9",
  forcing: "#3d6fb4",
  climb: "#1d9a6c",
  wakeup: "#d4b93c",
  cleanup: "#5d6877",
  delay: "#d4b93c",
  scan1: "#9db7d9",
  scan2: "#3d6fb4",
};

/** @param {Player} player */
function showExplanation(player) {
  player.watchFor(
    () => player.period,
    () => {
      const facts = player.period?.facts;
      const parts = facts
        ? explanationOf(facts)
        : [html("h2", {}, "No grace period is in progress")];
      byId("explanation").replaceChildren(...parts);
    },
  );
}

/** @param {Facts} facts */
function explanationOf(facts) {
  const stalls = facts.stall_warnings ? `, ${plural(facts.stall_warnings, "stall warning")}` : "";
  const scans = facts.scans ? `, ${plural(facts.scans, "scan")}` : "";
  const srcu = facts.domain !== null;
  const more = facts.waiting_count - facts.waiting.length;
  return [
    html("h2", {}, periodTitle(facts)),
    noteOf(`From ${exactTime(facts.start)}${scans}${stalls}`),
    ...phasesOf(facts),
    ...holdoutsOf(srcu ? "Held up by" : "Last to report", facts.last ? [facts.last] : []),
    ...pathOf(facts),
    ...holdoutsOf(srcu ? "Still waiting for" : "No report from", facts.waiting),
    noteOf(more > 0 ? `And ${countText(more)} more.` : ""),
    ...facts.notes.map(noteOf),
  ];
}

/** @param {Facts} facts */
function phasesOf({ phases }) {
  const parts = phases.map(({ name, duration_ns: length }) =>
    html("span", { title: name, style: `flex:${length};background:${PHASE_COLOURS[name]}` }),
  );
  const rows = phases.map(({ name, duration_ns: length, meaning }) => [
    swatch(PHASE_COLOURS[name], name),
    timeText(length),
    html("span", { class: "note" }, meaning),
  ]);
  return [html("div", { class: "phases" }, ...parts), tableOf([], rows)];
}

/**
 * @param {string} heading
 * @param {Holdout[]} holdouts
 */
function holdoutsOf(heading, holdouts) {
  const each = holdouts.flatMap(({ who, text }) => [
    html("p", { class: "holdout" }, who),
    html("p", {}, text),
  ]);
  return each.length ? [html("h3", {}, heading), ...each] : [];
}

/** @param {Facts} facts */
function pathOf({ path, start }) {
  const rows = path.map((hop) => [
    `+${timeText(hop.t - start)}`,
    `level ${hop.level}`,
    cpusText(hop.grplo, hop.grphi),
    clearedText(BigInt(hop.mask)),
  ]);
  return rows.length ? [html("h3", {}, "Path of that report to the root"), tableOf([], rows)] : [];
}

/** @param {bigint} mask */
function clearedText(mask) {
  if (mask === 0n) return "reader ends";
  const digits = mask.toString(2);
  const count = digits.replace(/0/g, "").length;
  return count === 1 ? `bit ${digits.length - 1}` : `${count} bits`;
}
