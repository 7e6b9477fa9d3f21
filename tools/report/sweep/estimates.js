// A sweep's figures, with their units and their error bars.

/**
 * @param {Metric} metric
 * @param {number} value
 * @returns {[size: number, suffix: string]}
 */
function displayUnit(metric, value) {
  if (metric.unit === "fraction") return [0.01, "%"];
  const [size, name] = timeUnit(value);
  return metric.unit === "ns" ? [size, ` ${name}`] : [1, ""];
}

/**
 * @param {Metric} metric
 * @param {number} value
 * @param {number} [digits]
 */
function valueText(metric, value, digits) {
  if (value === 0) return "0";
  const [size, suffix] = displayUnit(metric, value);
  return rounded(value / size, digits) + suffix;
}

/**
 * @param {Metric} metric
 * @param {Estimate} estimate
 */
function estimateText(metric, { mean, ci95 }) {
  if (mean === null) return "-";
  const [size, suffix] = displayUnit(metric, mean);
  const decimals = clamp(2 - Math.floor(Math.log10(Math.abs(mean / size) || 100)), 0, 9);
  const margin = ci95 ? ` ± ${(ci95 / size).toFixed(decimals)}` : "";
  return (mean / size).toFixed(decimals) + margin + suffix;
}

/**
 * @param {SweepData} data
 * @param {Point} point
 */
function pointText(data, point) {
  return data.axes.map((axis, i) => `${axis.key}=${axis.values[point.at[i]]}`).join(", ");
}

/**
 * An axis that takes in the error bars too.
 * @param {Metric} metric
 * @param {Estimate[]} estimates
 */
function metricAxis(metric, estimates) {
  const ends = estimates.flatMap(({ mean, ci95 }) =>
    mean === null ? [] : [mean - (ci95 ?? 0), mean + (ci95 ?? 0)],
  );
  const [least, most] = extent(ends);
  const margin = (most - least) * 0.05;
  const floor = least - margin <= 0 ? { min: 0 } : { suggestedMin: least - margin };
  return axisOf(metric.label, (value) => valueText(metric, value, 6), {
    ...floor,
    suggestedMax: most + margin,
  });
}

/** A Chart.js plugin. A datum's `dx` and `dy` are the half-widths of its intervals. */
const ERROR_BARS = {
  id: "error-bars",
  /** @param {Chart} chart */
  beforeDatasetsDraw(chart) {
    const { ctx, scales, chartArea: area } = chart;
    /** @param {number} value */
    const px = (value) => clamp(scales.x.getPixelForValue(value), area.left, area.right);
    /** @param {number} value */
    const py = (value) => clamp(scales.y.getPixelForValue(value), area.top, area.bottom);
    chart.data.datasets.forEach((dataset, index) => {
      if (!chart.isDatasetVisible(index)) return;
      let path = "";
      for (const { x, y, dx, dy } of dataset.data) {
        if (dy) path += `M${px(x) - 4} ${py(y - dy)}h8m-4 0V${py(y + dy)}m-4 0h8`;
        if (dx) path += `M${px(x - dx)} ${py(y) - 4}v8m0 -4H${px(x + dx)}m0 -4v8`;
      }
      ctx.strokeStyle = dataset.borderColor;
      ctx.lineWidth = 1.2;
      ctx.stroke(new Path2D(path));
    });
  },
};

/**
 * Points or lines with error bars. Each datum has a `tip`.
 * @param {HTMLElement} parent
 * @param {object[]} datasets
 * @param {{x: object, y: object}} scales
 */
function addErrorChart(parent, datasets, scales) {
  const label = (/** @type {{raw: {tip: string[]}}} */ item) => item.raw.tip;
  const legend = { display: datasets.length > 1, labels: { boxWidth: 11 } };
  addChart(parent, 340, {
    type: "scatter",
    data: { datasets },
    options: { scales, plugins: { legend, tooltip: { callbacks: { label } } } },
    plugins: [ERROR_BARS],
  });
}
