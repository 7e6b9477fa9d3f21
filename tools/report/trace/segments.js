// One CPU's callback list. Each callback is a dot, which slides from segment to segment.

const SEGMENTS = ["done", "wait", "next_ready", "next"];
const SEGMENT_COLOURS = ["#1d9a6c", "#e8912d", "#1f5fbf", "#8b96a5"];
const DOT_PITCH = 16;

/** @param {Player} player */
function showSegments(player) {
  const input = inputById("cpu");
  input.max = String(player.data.run.cpus - 1);
  input.value = String(busiestList(player));
  const cpu = () => clamp(Math.floor(input.valueAsNumber) || 0, 0, player.data.run.cpus - 1);
  /** @type {StepFilter} */
  const ofCpu = (step) =>
    player.data.has_segments
      ? step.ev === "segcb" && step.owner === cpu()
      : STEP_MODES.callbacks(step) && step.cpu === cpu();
  byId("earlier-move").onclick = () => void player.advance(-1, ofCpu);
  byId("later-move").onclick = () => void player.advance(1, ofCpu);
  /** @type {Map<string, HTMLElement>} */
  const dots = new Map();
  const draw = () => {
    const why = whyNoList(player, cpu());
    const list = why ? undefined : listAt(player, cpu());
    byId("segments").hidden = !list;
    byId("segments-note").textContent = why || lastMoveText(list?.latest);
    if (list)
      drawList(list, list.latest === player.step, dots, `${cpu()}/${player.episode?.index}`);
  };
  input.oninput = draw;
  addEventListener("resize", draw);
  player.watch(draw);
}

/**
 * The CPU with the most to show in the selected grace period.
 * @param {Player} player
 */
function busiestList({ episode, lane }) {
  /** @type {Map<number, number>} */
  const changes = new Map();
  for (const step of [...(episode?.lists ?? []), ...(episode?.steps ?? [])].filter(
    STEP_MODES.callbacks,
  )) {
    const owner = step.owner ?? step.cpu;
    changes.set(owner, (changes.get(owner) ?? 0) + 1);
  }
  return best([...changes], ([, count]) => count)?.[0] ?? lane.list_cpus[0] ?? 0;
}

/**
 * Empty if the list can be shown.
 * @param {Player} player
 * @param {number} cpu
 */
function whyNoList({ data, lane, episode, steps, position, now }, cpu) {
  if (!episode) return "Left out for this grace period.";
  if (!data.has_segments) {
    const counted = steps
      .slice(0, position + 1)
      .filter((step) => step.cpu === cpu && "qlen" in step)
      .pop();
    const length = counted
      ? ` At ${exactTime(counted.t)} this CPU's list held ${plural(counted.qlen, "callback")}.`
      : "";
    const cause = data.run.from_kernel
      ? " A kernel shows them through rcu_segcb_stats, which 5.4 lacks."
      : "";
    return `The trace has no segcb events, so the segments are not known.${cause}${length}`;
  }
  if (!lane.all_lists && !lane.list_cpus.includes(cpu)) {
    const some =
      lane.list_cpus.slice(0, 12).join(", ") + (lane.list_cpus.length > 12 ? " and more" : "");
    return `This CPU's list is left out; --cpus ${cpu} would keep it. The page has those of CPUs ${some}.`;
  }
  const cut = episode.lists_cut.find((each) => each.cpu === cpu && each.t <= now);
  return cut
    ? `This list changed too often: it is left out from ${exactTime(cut.t)} to the end of this grace period.`
    : "";
}

/**
 * The last change, and how many callbacks have left the head of the list in this episode. A list
 * keeps its order, so that count gives every callback a lasting number.
 * @param {Player} player
 * @param {number} cpu
 */
function listAt({ episode, steps, position }, cpu) {
  let latest = episode?.lists.find((step) => step.owner === cpu);
  let gone = 0;
  for (const step of steps.slice(0, position + 1)) {
    if (step.ev !== "segcb" || step.owner !== cpu) continue;
    latest = step;
    for (const { from, to, count } of step.moves) {
      if (to === null) gone += count;
      if (from === null && step.op === "requeue") gone -= count;
    }
  }
  return { latest, gone };
}

/** @param {Step | undefined} latest */
function lastMoveText(latest) {
  if (!latest) return "No callbacks. They enter on the right and leave on the left.";
  return `Last change, at ${exactTime(latest.t)}: ${movesText(latest)}.`;
}

/**
 * @param {string} segment
 * @param {Step | undefined} latest
 */
function segmentMeaning(segment, latest) {
  if (segment === "done") return "ready to run";
  if (segment === "next") return "no grace period yet";
  if (latest?.len[segment]) return `until gp_seq is ${latest.gp_seq[segment]}`;
  return segment === "wait" ? "for a grace period" : "for the one after";
}

/**
 * @param {{latest: Step | undefined, gone: number}} list
 * @param {boolean} fresh The last change is the current event.
 * @param {Map<string, HTMLElement>} dots Those on show, which are reused so that they move.
 * @param {string} scope Within which the callbacks' numbers last.
 */
function drawList({ latest, gone }, fresh, dots, scope) {
  const parent = byId("segments");
  for (const box of parent.querySelectorAll(".segment")) box.remove();
  const width = parent.clientWidth / SEGMENTS.length;
  const columns = Math.max(1, Math.floor((width - 22) / DOT_PITCH));
  const stale = new Set(dots.keys());
  let number = gone;
  for (const [place, segment] of SEGMENTS.entries()) {
    const length = latest?.len[segment] ?? 0;
    const changed =
      fresh && latest?.moves.some((/** @type {{to: string}} */ move) => move.to === segment);
    parent.append(
      html(
        "div",
        { class: changed ? "segment changed" : "segment" },
        html("b", {}, countText(length)),
        segment.toUpperCase(),
        noteOf(segmentMeaning(segment, latest)),
      ),
    );
    for (let i = 0; i < Math.min(length, 2 * columns); ++i) {
      const key = `${scope}/${number + i}`;
      const dot = dots.get(key) ?? html("div", { class: "callback" });
      dot.style.left = `${place * width + 9 + (i % columns) * DOT_PITCH}px`;
      dot.style.top = `${46 + Math.floor(i / columns) * DOT_PITCH}px`;
      dot.style.background = SEGMENT_COLOURS[place];
      if (!stale.delete(key)) dots.set(key, parent.appendChild(dot));
    }
    number += length;
  }
  for (const key of stale) {
    dots.get(key)?.remove();
    dots.delete(key);
  }
}
