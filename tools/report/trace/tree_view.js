// The panel that shows the tree, or classic RCU's one mask.

/** @param {Player} player */
function showTree(player) {
  const run = player.data.run;
  const leaf = run.spans[run.spans.length - 1] ?? 1;
  /**
   * Leaves that have no CPU present are not worth the room.
   * @type {[number, number]}
   */
  const whole = [0, Math.min(Math.ceil(run.cpus / leaf) * leaf, run.possible_cpus) - 1];
  let view = whole;
  /** @param {[number, number]} cpus */
  const look = (cpus) => {
    view = cpus;
    draw();
  };
  const draw = () => {
    const width = byId("tree").clientWidth;
    const drawing = run.spans.length
      ? new TreeDrawing(new Masks(player), view, width, (node) =>
          look([node.grplo, Math.min(node.grphi, whole[1])]),
        )
      : globalMaskDrawing(player, width);
    byId("tree").replaceChildren(...drawing.parts);
    byId("tree").style.height = `${drawing.height + 6}px`;
    byId("zoom-out").hidden = view[0] === whole[0] && view[1] === whole[1];
    byId("tree-note").textContent = treeNote(player);
  };
  if (!run.spans.length) byId("tree-title").textContent = "The CPUs that have yet to report";
  byId("tree-legend").append(
    swatch("var(--waiting)", "waiting"),
    swatch("var(--cleared)", "just cleared"),
    swatch("var(--blocked)", "blocked reader"),
  );
  byId("zoom-out").onclick = () => look(whole);
  addEventListener("resize", draw);
  player.watch(draw);
}

/** @param {Player} player */
function treeNote({ episode }) {
  const notes = [];
  if (byId("tree").querySelector(".band")) {
    notes.push("In a band each column is a node, with bit 0 at the top. Click a node to zoom in.");
  }
  const dropped = [
    ...(episode?.dropped ?? []),
    ...(episode?.dropped_levels ?? []).map((level) => `level ${level}`),
  ];
  if (dropped.length)
    notes.push(`Too many to step through, and left out: events of ${dropped.join(", ")}.`);
  return notes.join(" ");
}

/**
 * Classic RCU's events name the CPU that leaves the mask, and not the mask. So it is shown as the
 * CPUs that are still to leave it in this batch.
 * @param {Player} player
 * @param {number} width
 */
function globalMaskDrawing({ data, steps, position }, width) {
  const cpus = data.run.cpus;
  const cell = clamp(Math.floor(Math.sqrt((width * 160) / cpus)), 1, 34);
  const columns = Math.floor(width / cell);
  /** @type {Map<number, string>} */
  const classes = new Map();
  const start = steps.findIndex((step) => step.ev === "classic_batch" && step.what === "start");
  for (const [index, step] of steps.entries()) {
    if (step.ev !== "classic_batch" || step.what !== "quiet" || start > position) continue;
    if (index >= position) classes.set(step.cpu, index === position ? "bit cleared" : "bit set");
  }
  const parts = [];
  const size = Math.max(cell - 1, 1);
  for (const cpu of cell > 2 ? Array(cpus).keys() : classes.keys()) {
    const [x, y] = [(cpu % columns) * cell, 6 + Math.floor(cpu / columns) * cell];
    parts.push(svg("rect", { class: classes.get(cpu) ?? "bit", x, y, width: size, height: size }));
    if (cell > 22) parts.push(svg("text", { x: x + size / 2, y: y + size / 2 + 4 }, String(cpu)));
  }
  return { parts, height: 6 + Math.ceil(cpus / columns) * cell };
}
