// Numbers as people read them.

/**
 * @param {number} ns
 * @returns {[size: number, name: string]}
 */
function timeUnit(ns) {
  const size = Math.abs(Number(ns.toPrecision(3)));
  if (size >= 1e9) return [1e9, "s"];
  if (size >= 1e6) return [1e6, "ms"];
  return size >= 1e3 ? [1e3, "µs"] : [1, "ns"];
}

/**
 * @param {number} value
 * @param {number} digits
 */
function rounded(value, digits = 3) {
  return String(Number(value.toPrecision(digits)));
}

/**
 * @param {number} ns
 * @param {number} [digits]
 */
function timeText(ns, digits) {
  if (ns === 0) return "0";
  const [size, name] = timeUnit(ns);
  return `${rounded(ns / size, digits)} ${name}`;
}

/**
 * To the nanosecond.
 * @param {number} ns
 */
function exactTime(ns) {
  return timeText(ns, 15);
}

/** @param {number} count */
function countText(count) {
  return count.toLocaleString("en-US");
}

/**
 * @param {number} count
 * @param {string} noun
 */
function plural(count, noun) {
  return `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {number} first
 * @param {number} last
 */
function cpusText(first, last) {
  return first === last ? `CPU ${first}` : `CPUs ${first}-${last}`;
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
function clamp(value, low, high) {
  return Math.max(low, Math.min(value, high));
}

/**
 * The first of the items with the greatest score, however many there are.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} score
 * @returns {T | undefined}
 */
function best(items, score) {
  return items.length ? items.reduce((a, b) => (score(b) > score(a) ? b : a)) : undefined;
}

/**
 * @param {number[]} values
 * @returns {[least: number, most: number]}
 */
function extent(values) {
  return [best(values, (value) => -value) ?? 0, best(values, (value) => value) ?? 0];
}
