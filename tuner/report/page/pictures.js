// The card with a point's worst and typical image.

class PictureCard {
  #viewer = new Viewer();
  /** @type {Point} */
  #point;
  /** @type {"worst"|"typical"} */
  #kind = "worst";
  /** @type {?number} The loop whose samples the user last asked for. */
  #wantedLoop = null;

  constructor() {
    for (const kind of ["worst", "typical"])
      byId(kind).addEventListener("click", () => {
        this.#kind = kind;
        this.show(this.#point);
      });
    byId("stage").addEventListener("change", () => {
      this.#wantedLoop = Number(byId("stage").value);
      this.#showSamples(this.#point[this.#kind]);
    });
    // A short run may have had time for the typical image alone.
    if (!report.points.slice(1).some((point) => point.worst) && report.points[0].typical)
      this.#kind = "typical";
    drawHeatScale();
  }

  /** @param {Point} point */
  show(point) {
    this.#point = point;
    for (const kind of ["worst", "typical"]) byId(kind).setAttribute("aria-pressed", kind === this.#kind);
    const exhibit = point[this.#kind];
    const missing = whyMissing(exhibit);
    byId("no-pictures").textContent = missing;
    byId("no-pictures").hidden = !missing;
    byId("exhibit").hidden = document.querySelector(".zoom").hidden = Boolean(missing);
    if (missing) return;

    this.#viewer.open(exhibit);
    for (const id of ["reference", "variant", "heat"]) this.#viewer.place(byId(id), exhibit[id], exhibit.crop);
    byId("reference-label").textContent = exhibit.referenceIsExact ? "Exact variant" : "As written";
    byId("variant-label").textContent = point.name;
    this.#showSamples(exhibit);
    describeSource(exhibit);
  }

  /** @param {Exhibit} exhibit */
  #showSamples(exhibit) {
    const stages = exhibit.samples;
    const stage =
      stages.find((each) => each.loop === this.#wantedLoop) ??
      stages.findLast((each) => each.map !== null) ??
      stages.at(-1);
    byId("stage").hidden = !stage;
    byId("stage").replaceChildren(...stages.map((each) => new Option(
      `${report.loops[each.loop].name}: ${percentText(each.share)} computed`, each.loop, false, each === stage)));
    byId("samples-remark").textContent = remarkOn(stage, exhibit);
    this.#viewer.place(byId("backdrop"), stage?.aligned ? exhibit.reference : null, exhibit.crop);
    this.#viewer.place(byId("samples"), stage?.map, stage ? regionOf(stage, exhibit) : exhibit.crop);
  }
}

/** @type {(exhibit: ?Exhibit) => string} Empty when nothing is. */
function whyMissing(exhibit) {
  if (report.estimated) return "There are no pictures: the run ended before its files were measured.";
  if (!exhibit) return "The run ended before it could make these pictures. A larger --budget leaves time for them.";
  const complete = [exhibit.reference, exhibit.variant, exhibit.heat].every((picture) => pictures[picture]);
  return complete ? "" : "These pictures were left out to keep the report small.";
}

/** @type {(stage: StageSamples, exhibit: Exhibit) => Region} In pixels of the output. */
function regionOf(stage, { output, crop }) {
  if (stage.aligned) return stage.shown.map((value, i) => (value * output[i % 2]) / stage.extents[i % 2]);
  const scale = Math.floor(Math.min(crop[2] / stage.shown[2], crop[3] / stage.shown[3]));
  const [width, height] = [stage.shown[2] * scale, stage.shown[3] * scale];
  return [crop[0] + (crop[2] - width) / 2, crop[1] + (crop[3] - height) / 2, width, height];
}

/** @type {(stage: StageSamples|undefined, exhibit: Exhibit) => string} */
function remarkOn(stage, exhibit) {
  if (!stage) return "The run had no time to observe the samples.";
  if (stage.map === null) return "Every pixel is computed.";
  if (!pictures[stage.map]) return "Left out to keep the report small.";
  const remarks = [];
  if (extentsText(stage.extents) !== extentsText(exhibit.output))
    remarks.push(`This stage is ${extentsText(stage.extents)}${stage.aligned ? "" : ", shown from its corner"}.`);
  if (report.loops[stage.loop].axes > 2) remarks.push("Its first slice is shown.");
  return remarks.join(" ");
}

/** @param {Exhibit} exhibit */
function describeSource({ crop, output, input, photo, ...exhibit }) {
  showPicture(byId("overview"), exhibit.overview);
  const [left, top, width, height] = crop.map((value, i) => cssPercent(value / output[i % 2]));
  Object.assign(byId("outline").style, { left, top, width, height });
  byId("image-name").textContent = report.texts[exhibit.name];
  byId("image-figures").textContent =
    `· ${exhibit.isTest ? "test" : "training"} image · error ${errorText(exhibit.error)}`;

  const sentences = [
    crop[2] === output[0] && crop[3] === output[1]
      ? `The whole ${extentsText(output)} output.`
      : `A ${extentsText(crop.slice(2))} crop at (${crop[0]}, ${crop[1]}) of the ${extentsText(output)} output, ` +
        `about where its error is largest: ${errorText(exhibit.cropError)} here.`,
  ];
  if (extentsText(input) !== extentsText(photo))
    sentences.push(`To save time, these pictures were made from the central ${extentsText(input)} of the ` +
      `${extentsText(photo)} image; there may be worse places outside it.`);
  if (exhibit.referenceIsExact)
    sentences.push("The exact variant stands in for the slower pipeline as written, which it matches on this image.");
  byId("crop").textContent = sentences.join(" ");
}

function drawHeatScale() {
  const { low, high, colours } = report.heat;
  const scale = byId("heat-scale");
  scale.style.setProperty("--ramp", `linear-gradient(90deg, ${colours.map((rgba) => `rgb(${rgba.slice(0, 3)})`)})`);
  /** @type {(value: number, prefix: string) => void} */
  const mark = (value, prefix) => {
    const place = Math.log(value / low) / Math.log(high / low);
    const label = element("span", "", prefix + Number(value.toPrecision(2)));
    Object.assign(label.style, { left: cssPercent(place), translate: cssPercent(prefix ? -place : -0.5) });
    scale.append(label);
  };
  mark(low, "≤ ");
  for (let power = Math.floor(Math.log10(low)); 10 ** power < high; ++power)
    for (const value of [10 ** power, 3 * 10 ** power]) if (value > 2 * low && value < high / 2) mark(value, "");
  mark(high, "≥ ");
}

