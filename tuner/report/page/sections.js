// The chosen point's figures, stages, errors per image and lines for a build.

/** @param {Point} point */
function showFigures({ name, train, test }) {
  byId("name").textContent = name;
  const figures = [
    ["Over as written", speedupText(train.speedup)],
    ["Over exact", speedupText(train.overExact)],
    ["One call", timeText(train.seconds)],
    ["Mean error", errorText(train.error)],
    ["Worst in training", errorText(train.worst)],
  ];
  if (test) figures.push(["Test speedup", speedupText(test.speedup)], ["Test error", errorText(test.error)]);
  byId("figures").replaceChildren(...figures.map(([label, value]) =>
    element("div", "", element("dt", "", label), element("dd", "", value))));
}

/** @param {Point} point */
function showStages({ plans, stageSeconds, train }) {
  const total = stageSeconds.reduce((sum, seconds) => sum + seconds, 0);
  /** @type {(className: string, name: string, words: string, seconds: ?number) => HTMLElement} */
  const row = (className, name, words, seconds) => {
    const made = element("tr", className, element("th", "", name), element("td", "", words));
    if (total === 0) return made;
    const time = made.appendChild(element("td", "time"));
    if (seconds === null) return made;
    const share = seconds / total;
    time.append(timeText(share * train.seconds), element("span", "muted", `${Math.round(100 * share)}%`),
      element("div", "meter"));
    time.style.setProperty("--share", cssPercent(share));
    return made;
  };
  const rows = report.loops.map(({ name, isKernel }, loop) => row(
    `${isKernel ? "kernel" : "stage"} ${plans[loop].skips ? "" : "exact"}`,
    name, report.texts[plans[loop].words], isKernel ? null : stageSeconds[loop]));
  if (total > 0)
    rows.push(row("outside exact", "The rest", "Allocation, and code outside the stages.", stageSeconds.at(-1)));
  byId("stages").tBodies[0].replaceChildren(...rows);
  byId("stages-note").textContent = total > 0
    ? "Times per stage are estimates. The shares were observed on the typical image, in the variant that the " +
      "search runs, and are scaled to this file's measured time. A stage includes its kernel loops, its " +
      "sampling and its reconstruction."
    : "Times per stage are missing: the run ended before it could observe them.";
}

/**
 * One bar for each image; the pointer or the arrow keys choose which one is spelled out.
 * @param {Figures} figures
 * @param {"training"|"test"} set
 * @param {number} top The error of a full bar.
 * @returns {HTMLElement}
 */
function barChart({ bars, images, error }, set, top) {
  const chart = element("div", `bars ${set}`);
  const readout = element("p", "readout");
  let current = 0;
  /** @type {(index: number) => void} */
  const read = (index) => {
    chart.children[current].classList.remove("read");
    current = clamp(index, 0, bars.length - 1);
    chart.children[current].classList.add("read");
    const [name, value] = bars[current];
    readout.replaceChildren(element("span", "", report.texts[name]), errorText(value));
  };
  bars.forEach(([, value], index) => {
    const bar = chart.appendChild(element("div", ""));
    bar.style.setProperty("--share", cssPercent(value / top));
    bar.addEventListener("pointerenter", () => read(index));
  });
  chart.style.setProperty("--mean", cssPercent(error / top));
  chart.tabIndex = 0;
  chart.setAttribute("role", "group");
  chart.setAttribute("aria-label", `Errors of the ${set} images. The arrow keys step through them.`);
  chart.addEventListener("keydown", (event) => {
    if (!keySteps[event.key] || isShortcut(event)) return;
    event.preventDefault();
    read(current + keySteps[event.key]);
  });
  readout.setAttribute("aria-live", "polite");
  read(0);
  const selection = bars.length < images ? `${bars.length} evenly ranked of ` : "";
  const heading = `${selection}${countText(images, `${set} image`)}, worst first; mean ${errorText(error)} (dashed)`;
  return element("div", "set", element("p", "muted", heading), chart, readout);
}

/** @param {Point} point */
function showImages({ train, test }) {
  // Rounding errors must not fill the chart.
  const top = Math.max(train.worst, test?.worst ?? 0, report.heat.low);
  const charts = [[train, "training"], [test, "test"]]
    .filter(([figures]) => figures?.bars.length)
    .map(([figures, set]) => barChart(figures, set, top));
  if (charts.length === 0) charts.push(element("p", "missing", "Missing: the run ended before they were measured."));
  byId("images").replaceChildren(...charts);
}

/** @type {(label: string, text: ?string) => HTMLElement} */
function snippet(label, text) {
  if (text === null) return element("div", "snippet", label, element("p", "muted", "Too long to show here."));
  const code = element("pre", "", text.trimEnd());
  const button = element("button", "", "Copy");
  button.setAttribute("aria-label", `Copy: ${label}`);
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text);
      button.textContent = "Copied";
    } catch {
      // The browser keeps the clipboard from some pages; the user can still copy a selection.
      getSelection().selectAllChildren(code);
      button.textContent = "Selected";
    }
    setTimeout(() => (button.textContent = "Copy"), 1500);
  });
  return element("div", "snippet", label, code, button);
}

/** @param {Point} point */
function showBuild({ name, command, cmake, toml }) {
  byId("build-note").textContent =
    `Build variants/${name}.cpp in place of ${report.pipeline}${report.threads > 1 ? " and link with -ltbb" : ""}, ` +
    "or let CMake emit it from the schedule, in a target with the same flags. Paths start where you ran perforate.";
  byId("build").replaceChildren(snippet("Shell", command), snippet("CMake", cmake), snippet("Schedule", toml));
}

