// The tree, one level a row. Where nodes have room they are boxes; where they have not, each is
// one column of a band, and a click zooms in.

const TREE_MARGIN = 52;
const LEVEL_GAP = 22;
const MASK_CHARACTER = 7.3;

/** @typedef {{x: number, y: number, width: number}} Foot The bottom edge of a box. */

class TreeDrawing {
  /**
   * @param {Masks} masks
   * @param {[number, number]} view The CPUs shown.
   * @param {number} width
   * @param {(node: TreeNode) => void} zoom
   */
  constructor(masks, view, width, zoom) {
    this.masks = masks;
    this.first = view[0];
    this.last = view[1];
    this.perCpu = (width - TREE_MARGIN - 2) / (this.last - this.first + 1);
    this.zoom = zoom;
    /** @type {Element[]} */
    this.parts = [];
    /**
     * The boxes of the level above, by grplo.
     * @type {Map<number, Foot>}
     */
    this.feet = new Map();
    this.height = 4 - LEVEL_GAP;
    for (const level of masks.run.spans.keys()) this.addLevel(level);
  }

  /**
   * @param {number} grplo
   * @param {number} grphi
   * @returns {[left: number, width: number]}
   */
  extentOf(grplo, grphi) {
    const [low, high] = [Math.max(grplo, this.first), Math.min(grphi, this.last)];
    return [TREE_MARGIN + (low - this.first) * this.perCpu, (high - low + 1) * this.perCpu];
  }

  /** @param {number} level */
  addLevel(level) {
    const top = this.height + LEVEL_GAP;
    const sample = this.masks.nodeOver(level, this.first);
    const span = this.masks.run.spans[level];
    const count = Math.floor(this.last / span) - Math.floor(this.first / span) + 1;
    const room = this.extentOf(this.first, this.last)[1] / count;
    const boxes =
      room - 6 >= Math.max(labelWidth(sample.bits), `${this.last}-${this.last}`.length * 6.5);
    const height = boxes ? this.addBoxes(level, top, room) : this.addBand(sample, top);
    const name =
      level === 0
        ? "root"
        : level === this.masks.run.spans.length - 1
          ? "leaves"
          : `level ${level}`;
    this.parts.push(svg("text", { class: "level", x: 0, y: top + height / 2 + 4 }, name));
    this.height = top + height;
  }

  /**
   * @param {number} level
   * @param {number} top
   * @param {number} room
   */
  addBoxes(level, top, room) {
    const bits = this.masks.nodeOver(level, 0).bits;
    const columns = Math.min(bits, room > 400 ? 32 : room > 150 ? 16 : 8);
    const cell = Math.min(bits > 16 ? 11 : 28, Math.floor((room - 12) / columns));
    const height = 38 + Math.ceil(bits / columns) * Math.min(cell, 20);
    const width = Math.min(room - 4, Math.max(columns * cell + 12, labelWidth(bits), 96));
    const feet = new Map();
    for (let cpu = this.first, x = TREE_MARGIN + room / 2; cpu <= this.last; x += room) {
      const node = this.masks.nodeOver(level, cpu);
      this.addEdge(node, x, top);
      this.addBox(node, { x, y: top, width, height }, columns, cell);
      feet.set(node.grplo, { x, y: top + height, width });
      cpu = node.grphi + 1;
    }
    this.feet = feet;
    return height;
  }

  /**
   * @param {TreeNode} node
   * @param {number} x
   * @param {number} y
   */
  addEdge(node, x, y) {
    if (node.level === 0) return;
    const parent = this.masks.nodeOver(node.level - 1, node.grplo);
    const foot = this.feet.get(parent.grplo);
    if (!foot) return;
    const bit = (node.grplo - parent.grplo) / this.masks.run.spans[node.level];
    const from = foot.x + ((bit + 0.5) / parent.bits - 0.5) * (foot.width - 12);
    const waiting = hasBit(this.masks.stateOf(parent).set, bit);
    this.parts.unshift(
      svg("path", { class: waiting ? "edge set" : "edge", d: `M${from} ${foot.y}L${x} ${y}` }),
    );
  }

  /**
   * @param {TreeNode} node
   * @param {Foot & {height: number}} box `x` is its middle, `y` its top.
   * @param {number} columns
   * @param {number} cell
   */
  addBox(node, { x, y, width, height }, columns, cell) {
    const state = this.masks.stateOf(node);
    const classes = `node${state.blocked ? " blocked" : ""}${state.current ? " current" : ""}`;
    const frame = svg("rect", { class: classes, x: x - width / 2, y, width, height, rx: 6 });
    this.makeClickable(frame, () => node);
    const range = width >= 96 ? cpusText(node.grplo, node.grphi) : `${node.grplo}-${node.grphi}`;
    this.parts.push(
      frame,
      svg("text", { class: "label", x, y: y + 13 }, range),
      svg("text", { class: "mask", x, y: y + height - 6 }, state.text),
    );
    const leaf = node.level === this.masks.run.spans.length - 1;
    const rowHeight = Math.min(cell, 20);
    for (let bit = 0; bit < node.bits; ++bit) {
      const left = x + ((bit % columns) - Math.min(columns, node.bits) / 2) * cell;
      const top = y + 18 + Math.floor(bit / columns) * rowHeight;
      const size = { width: cell - 1, height: rowHeight - 1, rx: cell / 8 };
      this.parts.push(svg("rect", { class: bitClass(state, bit), x: left, y: top, ...size }));
      if (!leaf || cell < String(node.grphi).length * 6.3 + 2 || cell < 14) continue;
      const number = String(node.grplo + bit);
      this.parts.push(
        svg("text", { x: left + cell / 2 - 0.5, y: top + rowHeight / 2 + 3.5 }, number),
      );
    }
  }

  /**
   * @param {TreeNode} sample
   * @param {number} top
   */
  addBand({ level, bits }, top) {
    const [x, width] = this.extentOf(this.first, this.last);
    const height = clamp(bits * 5, 20, 96);
    for (const [grplo, foot] of this.feet) {
      const [left, own] = this.extentOf(grplo, this.masks.nodeOver(level - 1, grplo).grphi);
      const d = `M${foot.x - foot.width / 2} ${foot.y}h${foot.width}L${left + own} ${top}H${left}z`;
      this.parts.unshift(svg("path", { class: "fan", d }));
    }
    const band = svg("rect", { class: "band", x, y: top, width, height });
    this.makeClickable(band, (pointer) => {
      const cpu = Math.floor((pointer.clientX - band.getBoundingClientRect().left) / this.perCpu);
      return this.masks.nodeOver(level, clamp(this.first + cpu, this.first, this.last));
    });
    this.parts.push(band, ...this.bandMarks(level, top, height / bits, height));
    if (this.masks.unknownLevels.includes(level)) {
      this.parts.push(
        svg("text", { class: "label", x: x + width / 2, y: top + height / 2 + 4 }, "left out"),
      );
    }
    this.feet = new Map();
    return height;
  }

  /**
   * One path for all the cells of each class: there may be tens of thousands.
   * @param {number} level
   * @param {number} top
   * @param {number} row
   * @param {number} height
   */
  bandMarks(level, top, row, height) {
    /** @type {Record<string, string>} */
    const paths = { "bit set": "", "bit blocked": "", "bit cleared": "" };
    for (const grplo of this.masks.latest[level].keys()) {
      const node = this.masks.nodeOver(level, grplo);
      if (node.grphi < this.first || grplo > this.last) continue;
      const state = this.masks.stateOf(node);
      const [left, room] = this.extentOf(grplo, node.grphi);
      const width = room > 5 ? room - 1 : Math.max(room + 0.3, 1);
      /**
       * @param {number} y
       * @param {number} tall
       */
      const cell = (y, tall) => `M${left} ${y}h${width}v${tall}h${-width}z`;
      for (let bit = 0; bit < node.bits; ++bit) {
        const name = bitClass(state, bit);
        if (name in paths) paths[name] += cell(top + bit * row, row > 3 ? row - 0.6 : row);
      }
      if (state.blocked) paths["bit blocked"] += cell(top + height, 4);
    }
    return Object.entries(paths).map(([name, d]) => svg("path", { class: name, d }));
  }

  /**
   * @param {Element} element
   * @param {(pointer: MouseEvent) => TreeNode} nodeAt
   */
  makeClickable(element, nodeAt) {
    const target = /** @type {SVGElement} */ (element);
    target.onclick = (pointer) => this.zoom(nodeAt(pointer));
    target.onmouseleave = (pointer) => showTip(pointer);
    target.onmousemove = (pointer) => {
      const node = nodeAt(pointer);
      const mask = this.masks.stateOf(node).text;
      showTip(pointer, `Level ${node.level}, ${cpusText(node.grplo, node.grphi)}\nqsmask ${mask}`);
    };
  }
}

/**
 * The room that a mask of this many bits takes in hex.
 * @param {number} bits
 */
function labelWidth(bits) {
  return (2 + Math.ceil(bits / 4)) * MASK_CHARACTER + 8;
}
