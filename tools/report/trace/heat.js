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
 * Spreads the colours over the times, by ratio if a few late reports would leave all the rest alike.
 * @param {Period[]} periods
 */
function heatScale(periods) {
  const whole = periods.filter(({ facts }) => facts.began && facts.ended);
  const times = (whole.length ? whole : periods).flatMap((period) =>
    period.reports.filter((t) => t !== null),
  );
  const sorted = Float64Array.from(/** @type {number[]} */ (times)).sort();
  if (!sorted.length) return undefined;
  const [least, median, most] = [0.01, 0.5, 1].map(
    (part) => sorted[Math.floor(part * (sorted.length - 1))],
  );
  const byRatio = most > 8 * median;
  const low = byRatio ? Math.max(least, median / 8, 1) : Math.min(least, 0.9 * most);
  const warp = byRatio ? Math.log : Number;
  return {
    place: (/** @type {number} */ t) => (warp(t) - warp(low)) / (warp(most) - warp(low)),
    legend: rampLegend(
      `≤ ${timeText(low)}`,
      `${timeText(most)} after the start${byRatio ? " (logarithmic)" : ""}`,
    ),
  };
}

/**
 * The cells, pixel by pixel: there may be a quarter of a million. Where several fall on one pixel
 * the latest wins, so that no straggler is painted over.
 * @param {Period[]} periods
 * @param {number[][]} columns The box of each grace period.
 * @param {number[][]} rows The box of each row.
 * @param {(t: number) => number} place
 */
function heatImage(periods, columns, rows, place) {
  const width = extent(columns.map(([x, , wide]) => x + wide))[1] || 1;
  const height = extent(rows.map(([, y, , tall]) => y + tall))[1] || 1;
  const shades = new Uint8Array(width * height);
  periods.forEach(({ reports }, column) => {
    const [left, , wide] = columns[column];
    reports.forEach((t, row) => {
      const shade = t === null ? 0 : 1 + Math.round(254 * clamp(place(t) || 0, 0, 1));
      for (let y = rows[row][1]; y < rows[row][1] + rows[row][3]; ++y) {
        for (let at = y * width + left; at < y * width + left + wide; ++at)
          shades[at] = Math.max(shades[at], shade);
      }
    });
  });
  const bytes = Array.from({ length: 256 }, (_, shade) => [
    ...rampParts((shade - 1) / 254),
    shade ? 255 : 0,
  ]);
  const palette = new Uint32Array(Uint8Array.from(bytes.flat()).buffer);
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let at = 0; at < shades.length; ++at) pixels[at] = palette[shades[at]];
  const canvas = html("canvas", { width, height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/**
 * Where cells are large, lines part them and each says its time, so that equal ones are no slab.
 * @param {CanvasRenderingContext2D} context
 * @param {Period[]} periods
 * @param {number[][]} columns
 * @param {number[][]} rows
 * @param {(t: number) => number} place
 */
function labelCells(context, periods, columns, rows, place) {
  const [wide, tall] = [columns[0][2], rows[0][3]];
  if (wide < 10 || tall < 10) return;
  context.save();
  Object.assign(context, { strokeStyle: "white", textAlign: "center", textBaseline: "middle" });
  context.font = "11px sans-serif";
  columns.forEach(([left, , width], column) =>
    rows.forEach(([, top, , height], row) => {
      context.strokeRect(left, top, width, height);
      const t = periods[column].reports[row];
      if (t === null || wide < 60 || tall < 13) return;
      context.fillStyle = place(t) > 0.5 ? "white" : "#1c2430";
      context.fillText(timeText(t), left + width / 2, top + height / 2 + 1);
    }),
  );
  context.restore();
}

/** @param {number} cpus */
function heatHeight(cpus) {
  return clamp(cpus * 14, 90, 260) + 50;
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
  const scale = heatScale(periods);
  byId("heat-legend").replaceChildren();
  if (!scale) return void parent.append(noteOf("The trace has no reports of quiescent states."));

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
  return addPaintedChart(parent, heatHeight(cpus), scales, {
    paint(chart) {
      const rows = periods[0].reports.map((_, row) =>
        pixelBox(chart, 0, 0, cpusOf(row)[0] - 0.5, cpusOf(row)[1] + 0.5),
      );
      const columns = periods.map((_, i) => pixelBox(chart, i - 0.5, i + 0.5, -0.5, cpus - 0.5));
      chart.ctx.drawImage(heatImage(periods, columns, rows, scale.place), 0, 0);
      labelCells(chart.ctx, periods, columns, rows, scale.place);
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
