// One figure over two of a sweep's keys, with the others held still: as curves and as a heat map.

/**
 * `across` and `down` are indices of axes, or -1 for none; `held` has a value's index for each axis.
 * @typedef {{metric: number, across: number, down: number, held: number[]}} Slice
 */

const MAX_CURVES = 16;

/**
 * @param {SweepData} data
 * @param {Slice} slice
 */
function drawSlice(data, slice) {
  const single = { key: "", values: [""] };
  const [across, down] = [data.axes[slice.across] ?? single, data.axes[slice.down] ?? single];
  const free = [slice.across, slice.down];
  const cells = data.points
    .filter((point) =>
      point.at.every((value, axis) => free.includes(axis) || value === slice.held[axis]),
    )
    .map((point) => ({
      column: point.at[slice.across] ?? 0,
      row: point.at[slice.down] ?? 0,
      estimate: point.estimates[slice.metric],
      tip: [
        pointText(data, point),
        estimateText(data.metrics[slice.metric], point.estimates[slice.metric]),
        point.trouble,
      ],
    }));
  const view = { metric: data.metrics[slice.metric], across, down, cells };
  drawCurves(view, data.seeds);
  drawGrid(view);
}

/**
 * @typedef {{column: number, row: number, estimate: Estimate, tip: string[]}} Cell
 * @typedef {{metric: Metric, across: SweepData["axes"][0], down: SweepData["axes"][0], cells: Cell[]}} SliceView
 */

/**
 * @param {SliceView} view
 * @param {number} seeds
 */
function drawCurves({ metric, across, down, cells }, seeds) {
  const parent = cleared(byId("curves"));
  byId("curves-title").textContent = metric.label + (across.key && ` against ${across.key}`);
  const shown = cells.filter((cell) => cell.estimate.mean !== null && cell.row < MAX_CURVES);
  const datasets = down.values
    .slice(0, MAX_CURVES)
    .map((value, row) => ({
      label: `${down.key}=${value}`,
      data: shown
        .filter((cell) => cell.row === row)
        .map(({ column, estimate, tip }) => ({
          x: column,
          y: estimate.mean,
          dy: estimate.ci95,
          tip,
        })),
      showLine: true,
      borderWidth: 2,
      borderDash: row < SERIES_COLOURS.length ? [] : [5, 4],
      borderColor: SERIES_COLOURS[row % SERIES_COLOURS.length],
      backgroundColor: SERIES_COLOURS[row % SERIES_COLOURS.length],
    }));
  addErrorChart(parent, datasets, {
    x: slotAxis(across.key, across.values.length, (i) => across.values[i]),
    y: metricAxis(
      metric,
      shown.map((cell) => cell.estimate),
    ),
  });
  parent.append(
    noteOf(
      seeds > 1
        ? `Means of ${seeds} seeds; error bars are 95% confidence intervals.`
        : "One seed gives no error bars: sweep with --seeds.",
    ),
  );
  if (down.values.length > MAX_CURVES)
    parent.append(noteOf(`Curves after the first ${MAX_CURVES} are left out.`));
}

/** @param {SliceView} view */
function drawGrid({ metric, across, down, cells }) {
  const [least, most] = extent(cells.flatMap((cell) => cell.estimate.mean ?? []));
  byId("grid-legend").replaceChildren(
    ...rampLegend(valueText(metric, least), valueText(metric, most)),
  );
  const scales = {
    x: slotAxis(across.key, across.values.length, (i) => across.values[i]),
    y: slotAxis(down.key, down.values.length, (i) => down.values[i]),
  };
  addPaintedChart(cleared(byId("grid")), 340, scales, {
    paint(chart) {
      for (const { column, row, estimate } of cells) {
        const box = pixelBox(chart, column - 0.5, column + 0.5, row - 0.5, row + 0.5);
        const shade = estimate.mean === null ? NaN : (estimate.mean - least) / (most - least || 1);
        const lines = estimate.mean === null ? ["none"] : [valueText(metric, estimate.mean)];
        if (estimate.ci95) lines.push(`± ${valueText(metric, estimate.ci95, 2)}`);
        paintCell(chart.ctx, box, shade, lines);
      }
    },
    tip: (x, y) =>
      cells
        .find((cell) => cell.column === Math.round(x) && cell.row === Math.round(y))
        ?.tip.join("\n"),
  });
}

/**
 * Writes as many of the lines as fit.
 * @param {CanvasRenderingContext2D} ctx
 * @param {number[]} box
 * @param {number} shade
 * @param {string[]} lines
 */
function paintCell(ctx, [x, y, width, height], shade, lines) {
  const gap = Math.min(width, height) > 8 ? 2 : 0;
  ctx.fillStyle = Number.isNaN(shade) ? "#edf0f3" : `rgb(${rampParts(shade)})`;
  ctx.fillRect(x + gap, y, width - gap, height - gap);
  ctx.font = `12px ${Chart.defaults.font.family}`;
  if (ctx.measureText(lines[0]).width > width - 6) return;
  const shown = lines.slice(0, Math.floor(height / 17));
  ctx.fillStyle = shade > 0.45 ? "white" : "#1c2430";
  ctx.textAlign = "center";
  ctx.textBaseline = "middle";
  const top = y + height / 2 - 7.5 * (shown.length - 1);
  shown.forEach((line, i) => ctx.fillText(line, x + (width + gap) / 2, top + 15 * i, width - 6));
}
