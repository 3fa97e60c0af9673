// Choosing a point: on the plot, in the list, or with the buttons that stay in view.

const pictureCard = new PictureCard();
const plot = byId("plot").querySelector("svg");
const marks = [...plot.querySelectorAll(".point")];
const rows = report.points.map(listRow);
let chosen = -1;

/** @type {(point: Point, index: number) => HTMLElement} */
function listRow({ name, train, test }, index) {
  const cells = [name, speedupText(train.speedup), speedupText(train.overExact), errorText(train.error)];
  if (report.testImages > 0) cells.push(test ? errorText(test.error) : "");
  const row = element("tr", "", ...cells.map((text) => element("td", "", text)));
  if (index === report.best) row.firstChild.append(element("span", "badge", "best"));
  row.addEventListener("click", () => choose(index));
  return row;
}

/** @param {number} wanted */
function choose(wanted) {
  const index = clamp(wanted, 0, rows.length - 1);
  if (index === chosen) return;
  chosen = index;
  for (const [elements, state] of [[marks, "aria-checked"], [rows, "aria-current"]]) {
    const focused = elements.includes(document.activeElement);
    elements.forEach((each, i) => {
      each.setAttribute(state, i === index);
      each.setAttribute("tabindex", i === index ? 0 : -1);
    });
    if (focused) elements[index].focus({ preventScroll: true });
  }
  byId("previous").setAttribute("aria-disabled", index === 0);
  byId("next").setAttribute("aria-disabled", index === rows.length - 1);
  reveal(rows[index]);

  const point = report.points[index];
  showFigures(point);
  pictureCard.show(point);
  showStages(point);
  showImages(point);
  showBuild(point);
  history.replaceState(null, "", `#${point.name}`);
}

/**
 * Scrolls the list alone; scrollIntoView would move the page as well.
 * @param {HTMLElement} row
 */
function reveal(row) {
  const list = row.closest(".scroller");
  const lowest = row.offsetTop + 2 * row.offsetHeight - list.clientHeight;
  list.scrollTop = clamp(list.scrollTop, lowest, row.offsetTop - byId("points").tHead.offsetHeight);
}

/** @type {(event: MouseEvent) => number} The point nearest to the pointer. */
function nearest(event) {
  const distances = marks.map((point) => {
    const box = point.querySelector(".mark").getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
  });
  return distances.indexOf(Math.min(...distances));
}

/** @returns {number} The point in the address, or the best, or one halfway along. */
function firstChoice() {
  const named = report.points.findIndex((point) => `#${point.name}` === location.hash);
  return named >= 0 ? named : report.best ?? Math.floor(rows.length / 2);
}

function showSummary() {
  const sets = countText(report.trainImages, "training image") +
    (report.testImages > 0 ? ` and ${countText(report.testImages, "test image")}` : "");
  byId("summary").textContent =
    `${countText(rows.length, "variant")} from ${countText(report.evaluations, "schedule")}, on ${sets}. ` +
    `As written, a call takes ${timeText(report.asWrittenSeconds)}. Errors are ${report.metric}.` +
    (report.best === null ? "" : ` The fastest within ${report.maxError} is ${report.points[report.best].name}.`);
  byId("estimated").hidden = !report.estimated;
  byId("points").querySelector("th.test").hidden = report.testImages === 0;
  byId("points").tBodies[0].append(...rows);
}

function listen() {
  plot.setAttribute("role", "radiogroup");
  for (const mark of marks) mark.setAttribute("role", "radio");
  plot.addEventListener("click", (event) => {
    choose(nearest(event));
    marks[chosen].focus({ preventScroll: true });
  });
  /** @type {(index: number) => void} */
  const highlight = (index) => marks.forEach((mark, i) => mark.classList.toggle("near", i === index));
  plot.addEventListener("pointermove", (event) => highlight(nearest(event)));
  plot.addEventListener("pointerleave", () => highlight(-1));
  byId("previous").addEventListener("click", () => choose(chosen - 1));
  byId("next").addEventListener("click", () => choose(chosen + 1));
  addEventListener("hashchange", () => choose(firstChoice()));

  // Left and right work wherever they have no other meaning; the other keys would scroll the page.
  addEventListener("keydown", (event) => {
    const target = event.target instanceof Element ? event.target : document.body;
    const sideways = event.key === "ArrowLeft" || event.key === "ArrowRight";
    const applies = target.closest(".frontier") || (sideways && !target.closest("input, select, pre"));
    if (!keySteps[event.key] || !applies || event.defaultPrevented || isShortcut(event)) return;
    event.preventDefault();
    choose(chosen + keySteps[event.key]);
  });
}

showSummary();
listen();
choose(firstChoice());
