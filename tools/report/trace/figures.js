// Latency histograms and lock waits.

/** @param {Latency[]} latencies */
function showLatencies(latencies) {
  if (!latencies.length)
    byId("latencies").append(noteOf("Nothing both began and ended in this trace."));
  const tiles = latencies.map(({ name, count, min, mean, max }) => {
    const figures = `${timeText(min)} to ${timeText(max)}, mean ${timeText(mean)}`;
    return byId("latencies").appendChild(
      html("div", {}, html("h3", {}, `${name} (${countText(count)})`), noteOf(figures)),
    );
  });
  latencies.forEach((latency, i) => addHistogram(tiles[i], latency));
}

/**
 * Bars of equal width, or of equal ratio where the range is wide.
 * @param {Latency} latency
 */
function histogramOf({ min, max, bins }) {
  const count = 30;
  const logarithmic = min > 0 && max > 30 * min;
  // No bar is narrower than the bins that it gathers.
  const pad = Math.max(0, (Math.max(max * 0.3, count) - (max - min)) / 2);
  const [low, high] = [Math.max(0, min - pad), max + pad];
  /** @param {number} i */
  const edge = (i) =>
    logarithmic ? low * (high / low) ** (i / count) : low + ((high - low) * i) / count;
  const bars = Array.from({ length: count }, (_, i) => ({
    from: edge(i),
    to: edge(i + 1),
    count: 0,
  }));
  for (const [lowest, samples] of bins)
    (bars.find((bar) => lowest < bar.to) ?? bars[count - 1]).count += samples;
  return { bars, logarithmic, low, high };
}

/**
 * At most four, which is all that fits. Chart.js's own ticks crowd together below each power.
 * @param {number} low
 * @param {number} high
 */
function powersOfTen(low, high) {
  const all = Array.from({ length: 19 }, (_, exponent) => 10 ** exponent);
  const within = all.filter((value) => value >= low && value <= high);
  const every = Math.ceil(within.length / 4);
  return within.filter((_, i) => i % every === 0);
}

/**
 * @param {HTMLElement} parent
 * @param {Latency} latency
 */
function addHistogram(parent, latency) {
  const { bars, logarithmic, low, high } = histogramOf(latency);
  const x = axisOf(logarithmic ? "logarithmic" : "", timeText, {
    type: logarithmic ? "logarithmic" : "linear",
    min: low,
    max: high,
    ticks: { includeBounds: false, maxTicksLimit: 8 },
    afterBuildTicks(/** @type {{ticks: object[]}} */ axis) {
      if (logarithmic) axis.ticks = powersOfTen(low, high).map((value) => ({ value }));
    },
  });
  const most = extent(bars.map((bar) => bar.count))[1];
  const y = axisOf("count", countText, {
    min: 0,
    suggestedMax: most,
    ticks: { precision: 0, maxTicksLimit: 5 },
  });
  addPaintedChart(
    parent,
    190,
    { x, y },
    {
      paint(chart) {
        chart.ctx.fillStyle = SERIES_COLOURS[0];
        for (const bar of bars.filter((each) => each.count)) {
          const [left, top, width, height] = pixelBox(chart, bar.from, bar.to, 0, bar.count);
          // One outlier among thousands must still show.
          chart.ctx.fillRect(left, top + height, Math.max(width - 1, 1), -Math.max(height, 2));
        }
      },
      tip(t) {
        const bar = bars.find((each) => t >= each.from && t < each.to);
        return bar && `${timeText(bar.from)} to ${timeText(bar.to)}: ${countText(bar.count)}`;
      },
    },
  );
}

/** @param {Run} run */
function showLocks(run) {
  const parent = byId("locks");
  const levels = Array.isArray(run.locks) ? run.locks.filter((level) => level?.wait_ns) : [];
  if (!levels.length) return parent.append(noteOf("The trace does not record lock waits."));
  const names = levels.map(({ level }) => (level === 0 ? "0 (root)" : String(level)));
  if (levels.some((level) => level.wait_ns.max > 0)) {
    const figures = /** @type {const} */ (["mean", "p99", "max"]);
    const datasets = figures.map((figure, i) => ({
      label: figure,
      data: levels.map((level) => level.wait_ns[figure]),
      backgroundColor: SERIES_COLOURS[i],
    }));
    const label = (/** @type {{raw: number}} */ bar) => timeText(bar.raw);
    addChart(parent, 190, {
      type: "bar",
      data: { labels: names.map((name) => `level ${name}`), datasets },
      options: {
        scales: { x: { grid: { display: false } }, y: axisOf("time queueing", timeText) },
        plugins: { legend: { labels: { boxWidth: 11 } }, tooltip: { callbacks: { label } } },
      },
    });
  }
  const rows = levels.map(({ acquisitions, contended, wait_ns: wait }, i) => [
    names[i],
    countText(acquisitions),
    countText(contended),
    timeText(wait.mean),
    timeText(wait.max),
  ]);
  parent.append(
    tableOf(["Level", "Taken", "Contended", "Mean", "Max"], rows),
    noteOf("Over the whole run."),
  );
}
