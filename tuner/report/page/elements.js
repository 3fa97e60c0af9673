// Elements and numbers. Text only ever enters the page as text nodes.

/** @type {(id: string) => HTMLElement} */
const byId = (id) => document.getElementById(id);

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node|string)} children
 * @returns {HTMLElement}
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @type {(share: number) => string} */
const cssPercent = (share) => `${100 * share}%`;

/** @type {(share: number) => string} */
const percentText = (share) => `${Number((100 * share).toFixed(1))}%`;

/** @type {(speedup: number) => string} */
const speedupText = (speedup) => `${Number(speedup).toFixed(speedup < 10 ? 2 : 1)}×`;

/** @type {(error: number) => string} */
const errorText = (error) => Number(error).toFixed(report.digits);

/** @type {(seconds: number) => string} */
const timeText = (seconds) =>
  `${(1000 * seconds).toFixed(seconds < 0.001 ? 3 : seconds < 0.1 ? 2 : 0)} ms`;

/** @type {(extents: number[]) => string} */
const extentsText = (extents) => extents.join("×");

/** @type {(count: number, noun: string) => string} */
const countText = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/**
 * How far a key moves through a list; Home and End go all the way.
 * @type {Record<string, number|undefined>}
 */
const keySteps = {
  ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, Home: -Infinity, End: Infinity,
};

/** @type {(event: KeyboardEvent) => boolean} Whether it belongs to the browser. */
const isShortcut = (event) => event.altKey || event.ctrlKey || event.metaKey;

