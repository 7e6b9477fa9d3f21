// Builds the page's elements. Text always goes in as text, never as markup.

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no element "${id}"`);
  return found;
}

/** @param {string} id */
function inputById(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * @template {Element} T
 * @param {T} made
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function svg(tag, attributes, ...children) {
  const namespace = byId("tree").namespaceURI;
  return filled(document.createElementNS(namespace, tag), attributes, children);
}

/** @param {string} text */
function noteOf(text) {
  return html("p", { class: "note" }, text);
}

/**
 * @param {string} colour
 * @param {string} label
 */
function swatch(colour, label) {
  return html("span", {}, html("span", { class: "swatch", style: `background:${colour}` }), label);
}

/**
 * @param {string[]} headings
 * @param {(Node | string)[][]} rows
 */
function tableOf(headings, rows) {
  // A dotted key may break after each dot.
  const breakable = (/** @type {string} */ text) =>
    text.split(/(?<=\.)/).flatMap((part) => [part, html("wbr")]);
  const head = headings.length
    ? [html("tr", {}, ...headings.map((text) => html("th", {}, ...breakable(text))))]
    : [];
  const body = rows.map((row) => html("tr", {}, ...row.map((cell) => html("td", {}, cell))));
  return html("table", {}, ...head, ...body);
}

/**
 * A labelled drop-down list.
 * @param {string} label
 * @param {string[]} options
 * @param {number} chosen
 * @param {(index: number) => void} onChange
 */
function choiceOf(label, options, chosen, onChange) {
  const list = html("select", {}, ...options.map((text) => html("option", {}, text)));
  list.selectedIndex = chosen;
  list.onchange = () => onChange(list.selectedIndex);
  return html("label", {}, `${label} `, list);
}

/**
 * Shows a tip beside the pointer, or hides it if there is no text.
 * @param {MouseEvent} pointer
 * @param {string} [text]
 */
function showTip(pointer, text) {
  const tip = byId("tip");
  tip.hidden = !text;
  tip.textContent = text ?? "";
  tip.style.left = `${Math.min(pointer.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${pointer.clientY + 14}px`;
}

/**
 * Puts up the page's frame and one of its templates.
 * @param {string} template
 * @param {{file: string, description: string | null}} source
 * @param {string[]} facts
 * @param {string[]} leftOut
 */
function showFrame(template, source, facts, leftOut) {
  document.title = `${source.file} - rcusim report`;
  byId("title").textContent = source.file;
  byId("description").textContent = source.description;
  byId("facts").append(...facts.map((fact) => html("li", {}, fact)));
  if (leftOut.length) {
    const link = html("a", { href: "#left-out-title" }, "what is left out");
    byId("facts").append(html("li", {}, link));
  }
  const sentences = leftOut.length ? leftOut : ["Nothing."];
  byId("left-out").append(...sentences.map((sentence) => html("li", {}, sentence)));
  byId(template).replaceWith(/** @type {HTMLTemplateElement} */ (byId(template)).content);
}
