// What the charts share. Chart.js draws the axes; some charts paint their own marks between them.

const SERIES_COLOURS = [
  "#1f5fbf",
  "#e8912d",
  "#1d9a6c",
  "#c2304a",
  "#7d55c7",
  "#2aa7c4",
  "#8c6239",
  "#5d6877",
];
const RAMP = [
  [253, 244, 201],
  [247, 183, 82],
  [222, 96, 68],
  [140, 41, 109],
  [45, 22, 84],
];

/**
 * Red, green and blue: from light, at 0, to dark, at 1.
 * @param {number} fraction
 */
function rampParts(fraction) {
  const place = clamp(fraction || 0, 0, 1) * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[low].map((part, i) => Math.round(part + (RAMP[low + 1][i] - part) * (place - low)));
}

/**
 * @param {string} low
 * @param {string} high
 */
function rampLegend(low, high) {
  const stops = RAMP.map((colour) => `rgb(${colour})`);
  return [
    low,
    html("span", { class: "ramp", style: `background:linear-gradient(90deg,${stops})` }),
    high,
  ];
}

/**
 * @param {string} title
 * @param {(value: number) => string} label
 * @param {{ticks?: object, [option: string]: unknown}} more Chart.js's options for a scale.
 */
function axisOf(title, label, more = {}) {
  return {
    type: "linear",
    title: { display: title !== "", text: title, padding: 0 },
    grid: { color: "#edf0f3" },
    ...more,
    ticks: {
      callback: (/** @type {number} */ value) => label(value),
      maxRotation: 0,
      autoSkipPadding: 14,
      ...more.ticks,
    },
  };
}

/**
 * An axis with one place for each of `count` things, the first at 0.
 * @param {string} title
 * @param {number} count
 * @param {(index: number) => string} label
 * @param {object} more
 */
function slotAxis(title, count, label, more = {}) {
  const every = 2 ** Math.max(0, Math.ceil(Math.log2(count / 16)));
  const ticks = Array.from({ length: Math.ceil(count / every) }, (_, i) => ({ value: i * every }));
  return axisOf(title, label, {
    min: -0.5,
    max: count - 0.5,
    grid: { drawOnChartArea: false },
    afterBuildTicks: (/** @type {{ticks: object[]}} */ axis) => (axis.ticks = ticks),
    ...more,
  });
}

/**
 * Adds a chart to `parent`.
 * @param {HTMLElement} parent
 * @param {number} height
 * @param {{options: {plugins?: object, [option: string]: unknown}, [part: string]: unknown}} config
 */
function addChart(parent, height, config) {
  const canvas = html("canvas");
  parent.append(html("div", { class: "chart", style: `height:${height}px` }, canvas));
  const plugins = { legend: { display: false }, ...config.options.plugins };
  const options = { animation: false, maintainAspectRatio: false, ...config.options, plugins };
  return new Chart(canvas, { ...config, options });
}

/**
 * Empties `parent`, and frees the charts in it.
 * @param {HTMLElement} parent
 */
function cleared(parent) {
  for (const canvas of parent.querySelectorAll("canvas")) Chart.getChart(canvas)?.destroy();
  parent.replaceChildren();
  return parent;
}

/**
 * Axes around marks of our own.
 * @param {HTMLElement} parent
 * @param {number} height
 * @param {{x: object, y: object}} scales
 * @param {{paint: (chart: Chart) => void, tip?: (x: number, y: number) => string | undefined,
 * pick?: (x: number, y: number) => void}} marks The last two take values on the axes.
 */
function addPaintedChart(parent, height, scales, marks) {
  const chart = addChart(parent, height, {
    type: "scatter",
    data: { datasets: [] },
    options: { scales, events: [], layout: { padding: { right: 8 } } },
    plugins: [{ id: "marks", afterDatasetsDraw: marks.paint }],
  });
  const canvas = chart.ctx.canvas;
  /**
   * @param {MouseEvent} pointer
   * @returns {[number, number]}
   */
  const valuesAt = (pointer) => [
    chart.scales.x.getValueForPixel(pointer.offsetX),
    chart.scales.y.getValueForPixel(pointer.offsetY),
  ];
  canvas.onmousemove = (pointer) => showTip(pointer, marks.tip?.(...valuesAt(pointer)));
  canvas.onmouseleave = (pointer) => showTip(pointer);
  canvas.onclick = (pointer) => marks.pick?.(...valuesAt(pointer));
  if (marks.pick) canvas.style.cursor = "pointer";
  return chart;
}

/**
 * The whole pixels between two corners: at least one each way.
 * @param {Chart} chart
 * @param {number} x0
 * @param {number} x1
 * @param {number} y0
 * @param {number} y1
 * @returns {[x: number, y: number, width: number, height: number]}
 */
function pixelBox(chart, x0, x1, y0, y1) {
  const [left, right] = [x0, x1].map((x) => Math.round(chart.scales.x.getPixelForValue(x)));
  const [a, b] = [y0, y1].map((y) => Math.round(chart.scales.y.getPixelForValue(y)));
  return [left, Math.min(a, b), Math.max(1, right - left), Math.max(1, Math.abs(a - b))];
}

/**
 * @param {Chart} chart
 * @param {[number, number, number, number]} box
 */
function outline(chart, box) {
  chart.ctx.strokeStyle = "#1c2430";
  chart.ctx.lineWidth = 2;
  chart.ctx.strokeRect(...box);
}
