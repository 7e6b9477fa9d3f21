// The selected grace period: a bar for each CPU, which ends where it reported. Where CPUs share a
// row, the bar fades as they report.

/** @param {Player} player */
function showWaits(player) {
  player.watchFor(
    () => player.period,
    () => {
      const parent = cleared(byId("waits"));
      const reports = reportsByRow(player);
      if (player.period && reports.size) addWaitBars(parent, player, player.period.facts, reports);
      else parent.append(noteOf("No CPU has reported."));
    },
  );
}

/**
 * For each row of the heat map, when its CPUs reported, in order. Where the leaves' events are left
 * out, only the last is known.
 * @param {Player} player
 */
function reportsByRow({ steps, lane, period, data: { run } }) {
  /** @type {Map<number, number[]>} */
  const rows = new Map();
  /** @param {number} cpu @param {number} t */
  const add = (cpu, t) => {
    const row = Math.floor(cpu / lane.cpus_per_row);
    if (!rows.has(row)) rows.set(row, []);
    rows.get(row)?.push(t);
  };
  for (const step of steps) {
    if (step.ev === "classic_batch" && step.what === "quiet") add(step.cpu, step.t);
    if (step.ev !== "quiescent_state_report" || step.level !== run.spans.length - 1) continue;
    for (let mask = BigInt(step.mask), cpu = step.grplo; mask; mask >>= 1n, ++cpu) {
      if (mask & 1n) add(cpu, step.t);
    }
  }
  if (!period) return rows;
  const { facts, reports } = period;
  if (!rows.size) reports.forEach((t, row) => t !== null && rows.set(row, [facts.start + t]));
  for (const { cpu } of facts.waiting) add(cpu, facts.end);
  return rows;
}

/**
 * @param {HTMLElement} parent
 * @param {Player} player
 * @param {Facts} facts
 * @param {Map<number, number[]>} reports
 */
function addWaitBars(parent, { lane, data: { run } }, facts, reports) {
  const perRow = lane.cpus_per_row;
  const scales = {
    x: axisOf("after the start", timeText, {
      min: 0,
      max: facts.duration_ns || 1,
      ticks: { includeBounds: false, maxTicksLimit: 6 },
    }),
    y: slotAxis("CPU", run.cpus, String, { reverse: true }),
  };
  addPaintedChart(parent, heatHeight(run.cpus), scales, {
    paint(chart) {
      const margin = run.cpus <= 64 ? 0.4 : 0.5;
      for (const [row, times] of reports) {
        const [first, last] = [row * perRow, Math.min((row + 1) * perRow, run.cpus) - 1];
        // From the last report back, so that each shorter bar lies over the longer ones.
        for (let i = times.length - 1; i >= 0; --i) {
          if (times[i] === times[i - 1]) continue;
          chart.ctx.fillStyle = `hsl(32 80% ${54 + (34 * i) / times.length}%)`;
          chart.ctx.fillRect(
            ...pixelBox(chart, 0, times[i] - facts.start, first - margin, last + margin),
          );
        }
      }
      if (facts.last?.doing !== "preempted") return;
      const [cpu, until] = [facts.last.cpu, facts.path[0].t - facts.start];
      const [x, y, width] = pixelBox(chart, 0, until, cpu, cpu);
      chart.ctx.fillStyle = CAUSES.preempted[0];
      chart.ctx.fillRect(x, y - 1, width, 3);
    },
  });
  if (facts.last?.doing === "preempted")
    parent.append(noteOf("The red line is the blocked reader."));
}
