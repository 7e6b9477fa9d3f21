// SRCU: a timeline for each srcu_struct, and the reader that held the selected grace period up.

/** @type {Record<string, [colour: string, label: string]>} */
const SRCU_CAUSES = {
  reader: ["#e8912d", "held up by a reader"],
  clear: ["#7fb2e5", "no reader in the way"],
};

/** @param {Facts} facts */
function srcuColour(facts) {
  return (facts.last || facts.waiting.length ? SRCU_CAUSES.reader : SRCU_CAUSES.clear)[0];
}

/** @param {TraceData} data */
function showSrcu(data) {
  const sections = [byId("srcu"), byId("srcu-explanation")];
  const first = best(
    data.srcu.flatMap((domain) => domain.periods),
    (facts) => rankOf({ facts }),
  );
  if (!first) return sections.forEach((section) => section.remove());
  if (!data.lanes.some((lane) => lane.periods.length)) {
    for (const section of document.querySelectorAll(".tree-rcu")) section.classList.add("unused");
  }
  byId("srcu-legend").append(...Object.values(SRCU_CAUSES).map((cause) => swatch(...cause)));

  const selection = { facts: first };
  /** @param {Facts} facts */
  const select = (facts) => {
    selection.facts = facts;
    byId("srcu-explanation").replaceChildren(...explanationOf(facts));
    for (const chart of charts) chart.draw();
  };
  const charts = data.srcu.map((domain) => addSrcuBars(data, domain, selection, select));
  select(first);
}

/**
 * @param {TraceData} data
 * @param {SrcuDomain} domain
 * @param {{facts: Facts}} selection
 * @param {(facts: Facts) => void} select
 */
function addSrcuBars(data, { domain, whole_count: count, periods }, selection, select) {
  const parent = byId("srcu-timelines");
  parent.append(noteOf(`${domain}: ${plural(count, "grace period")}`));
  /** @param {number} t */
  const nearest = (t) => best(periods, (facts) => Math.min(t - facts.start, facts.end - t));
  const longest = extent(periods.map((facts) => facts.duration_ns))[1];
  const height = data.srcu.length > 1 ? 112 : 200;
  return addPaintedChart(parent, height, timelineScales(data, longest), {
    paint(chart) {
      for (const facts of periods) {
        const box = paintSpan(chart, facts.start, facts.end, srcuColour(facts));
        if (facts === selection.facts) outline(chart, box);
      }
    },
    tip(t) {
      const facts = nearest(t);
      return facts && periodTitle(facts) + (facts.last ? `\nHeld up by ${facts.last.who}` : "");
    },
    pick(t) {
      const facts = nearest(t);
      if (facts) select(facts);
    },
  });
}
