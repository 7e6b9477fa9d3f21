// The page for a trace.

/** @param {TraceData} data */
function traceFacts({ run, lanes, srcu, events, first, last }) {
  const nodes = run.spans.reduce((sum, span) => sum + Math.ceil(run.possible_cpus / span), 0);
  return [
    run.from_kernel ? "recorded on a real kernel" : "simulated",
    plural(run.cpus, "CPU") +
      (run.possible_cpus > run.cpus ? ` of ${countText(run.possible_cpus)} possible` : ""),
    nodes ? `${plural(nodes, "node")} in ${plural(run.spans.length, "level")}` : run.rcu,
    run.version && `Linux ${run.version}`,
    run.hz && `HZ=${run.hz}`,
    run.preempt && `preempt ${run.preempt}`,
    plural(
      lanes.reduce((sum, lane) => sum + lane.whole_count, 0),
      "grace period",
    ),
    srcu.length &&
      plural(
        srcu.reduce((sum, domain) => sum + domain.whole_count, 0),
        "SRCU grace period",
      ),
    `${plural(events, "event")} in ${timeText(last - first)}`,
  ].flatMap((fact) => (fact ? [String(fact)] : []));
}

/** @param {TraceData} data */
function showTracePage(data) {
  showFrame("trace-page", data.run, traceFacts(data), data.left_out);
  for (const violation of Array.isArray(data.run.violations) ? data.run.violations : []) {
    byId("findings").append(html("p", { class: "finding" }, `Violation: ${violation?.message}`));
  }
  const player = new Player(data);
  player.open();
  const steps = Number(/^#step=(\d+)$/.exec(location.hash)?.[1]);
  if (steps) player.advance(1, STEP_MODES.masks, steps);
  const views = [
    showControls,
    showTimeline,
    showExplanation,
    showTree,
    showSegments,
    showHeatMap,
    showWaits,
  ];
  for (const show of views) show(player);
  showSrcu(data);
  showLatencies(data.latencies);
  showLocks(data.run);
}
