// Added to a report by report_test.cpp: uses the page as a reader would, and then replaces it with
// lines of "what: seen".

/** @type {string[]} */
const lines = [];

/** @type {(what: string, ...seen: unknown[]) => void} */
const note = (what, ...seen) => lines.push(`${what}: ${seen.join(" | ")}`);

/** @type {(selector: string) => HTMLElement} */
const find = (selector) => document.querySelector(selector);

/** @type {(selector: string) => string[]} The text of the visible matches. */
const texts = (selector) =>
  [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility()).map((each) => each.textContent);

/** @type {(key: string) => void} */
const press = (key) =>
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));

/** @type {(target: Element, type: string, right?: number) => void} At, or to the right of, its centre. */
function point(target, type, right = 0) {
  const { x, y, width, height } = target.getBoundingClientRect();
  const place = { clientX: x + width / 2 + right, clientY: y + height / 2 };
  target.dispatchEvent(new PointerEvent(type, { ...place, bubbles: true }));
}

/** @type {(image: HTMLImageElement) => Promise<string>} Its size and its first pixel, as decoded. */
async function decoded(image) {
  const copy = new Image();
  await new Promise((onload, onerror) => Object.assign(copy, { onload, onerror, src: image.src }));
  const context = new OffscreenCanvas(1, 1).getContext("2d");
  context.drawImage(copy, 0, 0);
  return `${copy.naturalWidth}x${copy.naturalHeight} ${context.getImageData(0, 0, 1, 1).data}`;
}

function choosePoints() {
  note("first", ...texts("#name"));
  point(document.querySelectorAll("#plot .point .mark")[2], "click");
  note("clicked", ...texts("#name"), ...texts("#figures dd"));
  press("Home");
  note("home", ...texts("#name"), document.activeElement.getAttribute("aria-checked"));
  press("ArrowRight");
  note("right", ...texts("#name"), location.hash);
  find("#next").click();
  note("next", ...texts("#name"));
  find("#points").tBodies[0].rows[1].click();
  note("row", ...texts("#name"));
}

async function useViewer() {
  for (const id of ["reference", "variant", "heat", "samples"]) note(id, await decoded(find(`#${id}`)));
  note("source", ...texts("#image-name, #crop, #stage"));

  const pane = find("#compare");
  const variant = find("#variant");
  pane.focus();
  for (let i = 0; i < 12; ++i) press("+");
  note("zoomed", ...texts("#zoom"), variant.width, find("#heat").width);
  const before = variant.offsetLeft;
  point(pane, "pointerdown");
  point(pane, "pointermove", 64);
  point(pane, "pointerup");
  note("dragged", variant.offsetLeft - before, find("#reference").offsetLeft - before);
  press("ArrowRight");
  note("panned", variant.offsetLeft - before, ...texts("#name"));

  find("#split").value = 25;
  find("#split").dispatchEvent(new Event("input"));
  const divider = find("#divider");
  note("split", Math.round((100 * (divider.offsetLeft + divider.offsetWidth / 2)) / pane.clientWidth));
  find("#typical").click();
}

try {
  const svg = new DOMParser().parseFromString(window.paretoSvg, "image/svg+xml");
  note("svg", svg.querySelector("parsererror") ? "malformed" : svg.querySelector(".heading").textContent);
  note("title", document.title);
  choosePoints();
  note("stages", ...texts("#stages th, #stages td"));
  note("images", ...texts("#images p"));
  note("build", ...texts("#build pre"));
  if (find("#exhibit").checkVisibility()) await useViewer();
  note("missing", ...texts("#estimated, #no-pictures, #stages-note").map((text) => text.replace(/\s+/g, " ")));
  note("injected", document.querySelectorAll("marquee").length);
  note("fetched", performance.getEntriesByType("resource").length);
} catch (failure) {
  note("failure", failure.stack);
}
// Chromium prints the text of this element without escaping it.
document.documentElement.replaceChildren(
  Object.assign(document.createElement("xmp"), { textContent: `\n${lines.join("\n")}\n` }));
