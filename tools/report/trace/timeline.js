// Every grace period as a bar: as wide and as tall as it was long.

/**
 * What the last to report was doing.
 * @type {Record<string, [colour: string, label: string]>}
 */
const CAUSES = {
  idle: ["#7fb2e5", "idle"],
  running: ["#57b894", "busy"],
  reader: ["#e8912d", "in a reader"],
  preempted: ["#c2304a", "preempted reader"],
  irqs_off: ["#7d55c7", "interrupts off"],
  preempt_off: ["#c98bd1", "preemption off"],
  bh_off: ["#d4b93c", "softirqs off"],
  handler: ["#2a7f8f", "in a handler"],
  offline: ["#8c6239", "hotplug"],
  unknown: ["#b9c2cd", "not known"],
};

/** @param {Facts} facts */
function causeOf(facts) {
  return CAUSES[(facts.last ?? facts.waiting[0])?.doing] ?? CAUSES.unknown;
}

/** @param {Facts} facts */
function periodTitle(facts) {
  const length = timeText(facts.duration_ns);
  const name =
    facts.domain === null
      ? `Grace period ${facts.gp_seq}`
      : `${facts.expedited ? "Expedited " : ""}SRCU grace period ${facts.gp_seq} of “${facts.domain}”`;
  if (!facts.ended) return `${name} had not ended after ${length}`;
  return `${name} took ${facts.began ? "" : "at least "}${length}`;
}

/** @param {Player} player */
function showTimeline(player) {
  /** @type {Chart} */
  let chart;
  player.watchFor(
    () => player.lane,
    () => {
      const parent = cleared(byId("timeline"));
      const causes = new Set(player.periods.map((period) => causeOf(period.facts)));
      const swatches = Object.values(CAUSES)
        .filter((cause) => causes.has(cause))
        .map((cause) => swatch(...cause));
      byId("timeline-legend").replaceChildren(
        causes.size ? "The last to report was:" : "The trace has no normal grace periods.",
        ...swatches,
      );
      chart = addPeriodBars(parent, player);
      for (const strip of player.data.strips) addStrip(parent, player.data, strip);
    },
  );
  player.watch(() => chart.draw());
}

/**
 * The same for each chart, so that they line up.
 * @param {TraceData} data
 * @param {number} longest
 */
function timelineScales(data, longest) {
  const afterFit = (/** @type {{width: number}} */ axis) => (axis.width = 64);
  const [min, max] = [data.first, Math.max(data.last, data.first + 1)];
  return {
    x: axisOf("", (t) => timeText(t, 9), { min, max, ticks: { includeBounds: false } }),
    y: axisOf("", timeText, {
      min: 0,
      suggestedMax: longest || 1e6,
      afterFit,
      ticks: { maxTicksLimit: 4 },
    }),
  };
}

/**
 * @param {Chart} chart
 * @param {number} start
 * @param {number} end
 * @param {string} colour
 */
function paintSpan(chart, start, end, colour) {
  const box = pixelBox(chart, start, end, 0, end - start);
  if (box[2] > 3) box[2] -= 1;
  chart.ctx.fillStyle = colour;
  chart.ctx.fillRect(...box);
  return box;
}

/**
 * @param {HTMLElement} parent
 * @param {Player} player
 */
function addPeriodBars(parent, player) {
  const periods = player.periods;
  /** @param {number} t */
  const nearest = (t) => best(periods, ({ facts }) => Math.min(t - facts.start, facts.end - t));
  const longest = extent(periods.map((period) => period.facts.duration_ns))[1];
  return addPaintedChart(parent, 112, timelineScales(player.data, longest), {
    paint(chart) {
      for (const { facts } of periods) paintSpan(chart, facts.start, facts.end, causeOf(facts)[0]);
      const selected = player.period?.facts;
      if (selected)
        outline(chart, paintSpan(chart, selected.start, selected.end, causeOf(selected)[0]));
      const { top, bottom } = chart.chartArea;
      chart.ctx.fillStyle = SERIES_COLOURS[0];
      chart.ctx.fillRect(chart.scales.x.getPixelForValue(player.now) - 1, top, 2, bottom - top + 6);
    },
    tip(t) {
      const facts = nearest(t)?.facts;
      return facts && periodTitle(facts) + (facts.last ? `\nLast: ${facts.last.who}` : "");
    },
    pick(t) {
      const period = nearest(t);
      if (period) player.select(period);
    },
  });
}

/**
 * @param {HTMLElement} parent
 * @param {TraceData} data
 * @param {TraceData["strips"][0]} strip
 */
function addStrip(parent, data, { name, spans }) {
  parent.append(noteOf(name));
  addPaintedChart(parent, 76, timelineScales(data, extent(spans.map(([a, b]) => b - a))[1]), {
    paint: (chart) => spans.forEach(([start, end]) => paintSpan(chart, start, end, "#5d6877")),
    tip(t) {
      const span = best(spans, ([start, end]) => Math.min(t - start, end - t));
      return span && `${timeText(span[1] - span[0])}, from ${exactTime(span[0])}`;
    },
  });
}
