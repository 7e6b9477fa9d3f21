// One column for each grace period and one row for each CPU, coloured by when it reported.

/** @param {Player} player */
function showHeatMap(player) {
  /** @type {Chart | undefined} */
  let chart;
  player.watchFor(
    () => player.lane,
    () => (chart = addHeatMap(cleared(byId("heat")), player)),
  );
  player.watchFor(
    () => player.period,
    () => chart?.draw(),
  );
}

/**
 * Linear, unless a few late reports would leave all the rest one colour.
 * @param {number[]} times
 */
function heatScale(times) {
  const sorted = Float64Array.from(times).sort();
  const [median, most] = [sorted[sorted.length >> 1], sorted[sorted.length - 1]];
  const low = Math.max(median / 4, 1);
  if (most <= 8 * median) {
    return {
      place: (/** @type {number} */ t) => t / most,
      legend: rampLegend("0", `${timeText(most)} after the start`),
    };
  }
  return {
    place: (/** @type {number} */ t) => Math.log(t / low) / Math.log(most / low),
    legend: rampLegend(`≤ ${timeText(low)}`, `${timeText(most)} after the start (logarithmic)`),
  };
}

/**
 * @param {HTMLElement} parent
 * @param {Player} player
 */
function addHeatMap(parent, player) {
  const {
    periods,
    lane: { cpus_per_row: perRow },
    data: {
      run: { cpus },
    },
  } = player;
  const times = periods.flatMap((period) => period.reports.flatMap((t) => t ?? []));
  byId("heat-legend").replaceChildren();
  if (!times.length)
    return void parent.append(noteOf("The trace has no reports of quiescent states."));

  const scale = heatScale(times);
  const shades = Array.from({ length: 65 }, (_, i) => rampColour(i / 64));
  byId("heat-legend").append(
    ...scale.legend,
    swatch("white;outline:1px solid #b9c2cd", "no report"),
  );
  const scales = {
    x: slotAxis("grace period", periods.length, (i) => String(periods[i].facts.gp_seq)),
    y: slotAxis("CPU", cpus, String, { reverse: true }),
  };
  /**
   * @param {number} row
   * @returns {[number, number]}
   */
  const cpusOf = (row) => [row * perRow, Math.min((row + 1) * perRow, cpus) - 1];
  return addPaintedChart(parent, clamp(cpus * 14, 90, 260) + 50, scales, {
    paint(chart) {
      const rows = periods[0].reports.map((_, row) =>
        pixelBox(chart, 0, 0, cpusOf(row)[0] - 0.5, cpusOf(row)[1] + 0.5),
      );
      const columns = periods.map((_, i) => pixelBox(chart, i - 0.5, i + 0.5, -0.5, cpus - 0.5));
      periods.forEach((period, i) =>
        period.reports.forEach((t, row) => {
          if (t === null) return;
          chart.ctx.fillStyle = shades[Math.round(64 * clamp(scale.place(t) || 0, 0, 1))];
          chart.ctx.fillRect(columns[i][0], rows[row][1], columns[i][2], rows[row][3]);
        }),
      );
      const selected = periods.findIndex((period) => period.index === player.period?.index);
      if (selected >= 0) outline(chart, columns[selected]);
    },
    tip(x, y) {
      const [period, row] = [periods[Math.round(x)], Math.floor(Math.round(y) / perRow)];
      const t = period?.reports[row];
      if (t === undefined) return undefined;
      return `Grace period ${period.facts.gp_seq}\n${cpusText(...cpusOf(row))}: ${t === null ? "no report" : `+${timeText(t)}`}`;
    },
    pick: (x) => player.select(periods[clamp(Math.round(x), 0, periods.length - 1)]),
  });
}
