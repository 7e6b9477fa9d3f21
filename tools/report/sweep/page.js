// The page for a sweep.

const MAX_TABLE_ROWS = 500;

/**
 * @param {SweepData} data
 * @param {Point} point
 */
function pointValues(data, point) {
  return data.axes.map((axis, i) => axis.values[point.at[i]]);
}

/** @param {SweepData} data */
function showSweepPage(data) {
  const facts = [
    plural(data.points.length, "point"),
    plural(data.seeds, "seed"),
    ...data.axes.map((axis) => `${axis.key}: ${plural(axis.values.length, "value")}`),
  ];
  const long =
    data.points.length > MAX_TABLE_ROWS ? [`The tables stop after ${MAX_TABLE_ROWS} rows.`] : [];
  showFrame("sweep-page", data, facts, [...data.left_out, ...long]);
  const troubled = data.points.filter((point) => point.trouble).length;
  if (troubled) {
    const text = `${plural(troubled, "point")} could not run or had something to report: see the table.`;
    byId("findings").append(html("p", { class: "finding" }, text));
  }
  const held = data.points[0]?.at.slice() ?? [];
  showSlice(data, { metric: 0, across: 0, down: data.axes.length > 1 ? 1 : -1, held });
  showFront(data);
  byId("points").append(pointsTable(data));
}

/**
 * A point's trouble goes across the figures' columns, so that a long message takes no width from
 * them: in their place if it could not run, and otherwise in a row below.
 * @param {SweepData} data
 */
function pointsTable(data) {
  const { axes, metrics } = data;
  const table = tableOf([...axes.map(({ key }) => key), ...metrics.map(({ label }) => label)], []);
  /** @param {string[]} texts */
  const cells = (texts) => texts.map((text) => html("td", {}, text));
  for (const point of data.points.slice(0, MAX_TABLE_ROWS)) {
    const row = table.appendChild(html("tr", {}, ...cells(pointValues(data, point))));
    const trouble = html("td", { colspan: metrics.length }, html("div", { class: "trouble" }, point.trouble));
    if (point.trouble && point.estimates.every(({ n }) => n === 0)) {
      row.append(trouble);
      continue;
    }
    row.append(...cells(metrics.map((metric, i) => estimateText(metric, point.estimates[i]))));
    if (point.trouble) table.append(html("tr", {}, ...cells(axes.map(() => "")), trouble));
  }
  return table;
}

/**
 * @param {SweepData} data
 * @param {Slice} slice
 */
function showSlice(data, slice) {
  const keys = data.axes.map((axis) => axis.key);
  const choices = byId("choices");
  /** @param {Partial<Slice>} change */
  const update = (change) => {
    const focus = [...choices.querySelectorAll("select")].findIndex(
      (list) => list === document.activeElement,
    );
    showSlice(data, { ...slice, ...change });
    choices.querySelectorAll("select")[focus]?.focus();
  };
  const { across, down } = slice;
  choices.replaceChildren(
    choiceOf(
      "Show",
      data.metrics.map((metric) => metric.label),
      slice.metric,
      (metric) => update({ metric }),
    ),
  );
  if (keys.length > 1) {
    choices.append(
      choiceOf("against", keys, across, (axis) =>
        update({ across: axis, down: axis === down ? across : down }),
      ),
      choiceOf("for each", keys, down, (axis) =>
        update({ down: axis, across: axis === across ? down : across }),
      ),
    );
  }
  data.axes.forEach(({ key, values }, axis) => {
    if (axis === across || axis === down) return;
    const hold = (/** @type {number} */ value) =>
      update({ held: slice.held.map((old, i) => (i === axis ? value : old)) });
    choices.append(choiceOf(`with ${key}`, values, slice.held[axis], hold));
  });
  drawSlice(data, slice);
}

/** @param {SweepData} data */
function showFront(data) {
  const labels = data.metrics.map((metric) => metric.label);
  const jitter = data.metrics.findIndex((metric) => metric.path.includes("irqs_off"));
  const pair = [0, jitter < 0 ? labels.length - 1 : jitter];
  byId("front-choices").append(
    ...["Across", "Up"].map((label, side) =>
      choiceOf(label, labels, pair[side], (metric) => {
        pair[side] = metric;
        drawFront(data, pair);
      }),
    ),
  );
  drawFront(data, pair);
}
