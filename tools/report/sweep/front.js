// Two figures against each other, and the points that no other beats in both.

/**
 * @param {SweepData} data
 * @param {number[]} pair The two metrics.
 */
function drawFront(data, pair) {
  const metrics = pair.map((index) => data.metrics[index]);
  const marks = data.points.flatMap((point) => {
    const estimates = pair.map((index) => point.estimates[index]);
    const [{ mean: x, ci95: dx }, { mean: y, ci95: dy }] = estimates;
    const figures = estimates.map((estimate, i) => estimateText(metrics[i], estimate));
    return x === null || y === null
      ? []
      : [{ x, y, dx, dy, point, estimates, figures, tip: [pointText(data, point), ...figures] }];
  });
  const front = frontOf(marks);
  const beaten = marks.filter((mark) => !front.has(mark));
  const colours = (/** @type {string} */ colour) => ({
    borderColor: colour,
    backgroundColor: colour,
  });
  const [x, y] = metrics.map((metric, i) =>
    metricAxis(
      metric,
      marks.map((mark) => mark.estimates[i]),
    ),
  );
  addErrorChart(
    cleared(byId("front")),
    [
      {
        label: "on the front",
        data: [...front],
        showLine: true,
        borderWidth: 2,
        pointRadius: 5,
        ...colours(SERIES_COLOURS[0]),
      },
      { label: "beaten in both", data: beaten, ...colours("#aab4c0") },
    ],
    { x, y },
  );

  const rows = [...front]
    .slice(0, MAX_TABLE_ROWS)
    .map(({ point, figures }) => [...pointValues(data, point), ...figures]);
  byId("front-table").replaceChildren(
    tableOf([...data.axes.map((axis) => axis.key), ...metrics.map((metric) => metric.label)], rows),
    noteOf(
      "Less is better. The front goes by the means: where error bars overlap, the order is noise.",
    ),
  );
}

/**
 * From left to right.
 * @template {{x: number, y: number}} T
 * @param {T[]} marks
 */
function frontOf(marks) {
  /** @type {T[]} */
  const front = [];
  for (const mark of [...marks].sort((a, b) => a.x - b.x || a.y - b.y)) {
    const last = front[front.length - 1];
    if (!last || mark.y < last.y || (mark.x === last.x && mark.y === last.y)) front.push(mark);
  }
  return new Set(front);
}
