// Three panes that pan and zoom together, and the slider between reference and variant.

/** Whole numbers, so that all of a picture's pixels are drawn equally large. */
const zoomSteps = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];

class Viewer {
  /** @type {Map<HTMLElement, Region>} Where each picture lies, in pixels of the output. */
  #layers = new Map();
  /** @type {?Exhibit} */
  #exhibit = null;
  #centre = [0, 0];
  #zoom = 1;
  #main = byId("compare");

  constructor() {
    for (const pane of document.querySelectorAll(".pane")) this.#listenTo(pane);
    this.#main.addEventListener("keydown", (event) => this.#onKey(event));
    byId("zoom-in").addEventListener("click", () => this.#zoomBy(1));
    byId("zoom-out").addEventListener("click", () => this.#zoomBy(-1));
    byId("split").addEventListener("input", () => this.#setSplit(byId("split").value));
    new ResizeObserver(() => this.#draw()).observe(this.#main);
    this.#setSplit(50);
  }

  /**
   * The view stays where it is if the new exhibit covers that place, so that points can be compared.
   * @param {Exhibit} exhibit
   */
  open(exhibit) {
    const [left, top, width, height] = exhibit.crop;
    const [x, y] = this.#centre;
    const sameImage = this.#exhibit?.image === exhibit.image;
    if (!sameImage) {
      const fit = Math.min(this.#main.clientWidth / width, this.#main.clientHeight / height);
      this.#zoom = zoomSteps.findLast((step) => step <= fit + 0.5) ?? 1;
    }
    if (!sameImage || x < left || x > left + width || y < top || y > top + height)
      this.#centre = [0, 1].map((axis) => exhibit.hotspot[axis] + exhibit.hotspot[axis + 2] / 2);
    this.#exhibit = exhibit;
  }

  /**
   * @param {HTMLImageElement} image
   * @param {?number} picture Hidden when there is none.
   * @param {Region} region
   */
  place(image, picture, region) {
    showPicture(image, picture);
    this.#layers.set(image, region);
    this.#draw();
  }

  /** @type {(pane: Element) => number} The small panes show about the same region as the large. */
  #scaleOf = (pane) => (pane === this.#main ? this.#zoom : Math.ceil(this.#zoom / 2));

  #draw() {
    if (!this.#exhibit) return;
    const crop = this.#exhibit.crop;
    /** @type {(pane: Element) => number[]} The centre, as near as the crop fills the pane. */
    const centreIn = (pane) =>
      [pane.clientWidth, pane.clientHeight].map((size, axis) => {
        const half = Math.min(size / this.#scaleOf(pane), crop[axis + 2]) / 2;
        return clamp(this.#centre[axis], crop[axis] + half, crop[axis] + crop[axis + 2] - half);
      });
    this.#centre = centreIn(this.#main);
    for (const [image, [x, y, width, height]] of this.#layers) {
      const pane = image.closest(".pane");
      const scale = this.#scaleOf(pane);
      const [centreX, centreY] = centreIn(pane);
      Object.assign(image.style, {
        left: `${Math.round(pane.clientWidth / 2 + (x - centreX) * scale)}px`,
        top: `${Math.round(pane.clientHeight / 2 + (y - centreY) * scale)}px`,
        width: `${width * scale}px`,
        height: `${height * scale}px`,
      });
    }
    byId("zoom").textContent = `${100 * this.#zoom}%`;
    byId("zoom-out").setAttribute("aria-disabled", this.#zoom === zoomSteps[0]);
    byId("zoom-in").setAttribute("aria-disabled", this.#zoom === zoomSteps.at(-1));
  }

  /** @param {number} percent */
  #setSplit(percent) {
    byId("split").value = percent;
    this.#main.style.setProperty("--split", `${byId("split").value}%`);
  }

  /**
   * @param {number} right In screen pixels, like `down`.
   * @param {number} down
   * @param {Element} pane
   */
  #pan(right, down, pane) {
    this.#centre[0] += right / this.#scaleOf(pane);
    this.#centre[1] += down / this.#scaleOf(pane);
    this.#draw();
  }

  /**
   * @param {number} steps
   * @param {MouseEvent} [event] What is under the pointer stays there.
   */
  #zoomBy(steps, event) {
    const pane = event?.currentTarget ?? this.#main;
    const box = pane.getBoundingClientRect();
    const right = event ? event.clientX - box.left - box.width / 2 : 0;
    const down = event ? event.clientY - box.top - box.height / 2 : 0;
    const before = this.#scaleOf(pane);
    this.#zoom = zoomSteps[clamp(zoomSteps.indexOf(this.#zoom) + steps, 0, zoomSteps.length - 1)];
    const growth = this.#scaleOf(pane) / before - 1;
    this.#pan(right * growth, down * growth, pane);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const zoom = { "+": 1, "=": 1, "-": -1 }[event.key];
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (isShortcut(event) || !(zoom || move)) return;
    event.preventDefault();
    if (zoom) this.#zoomBy(zoom);
    else this.#pan(48 * move[0], 48 * move[1], this.#main);
  }

  /** @param {HTMLElement} pane */
  #listenTo(pane) {
    /** @type {?{x: number, y: number, onDivider: boolean}} */
    let drag = null;
    pane.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      drag = { x: event.clientX, y: event.clientY, onDivider: event.target === byId("divider") };
    });
    addEventListener("pointermove", (event) => {
      if (!drag) return;
      const box = pane.getBoundingClientRect();
      if (drag.onDivider) this.#setSplit((100 * (event.clientX - box.left)) / box.width);
      else this.#pan(drag.x - event.clientX, drag.y - event.clientY, pane);
      drag = { ...drag, x: event.clientX, y: event.clientY };
    });
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (drag = null));
    pane.addEventListener("dblclick", (event) => this.#zoomBy(event.shiftKey ? -2 : 2, event));

    // A pinch on a touchpad arrives as many small turns of the wheel, with Ctrl.
    let turned = 0;
    pane.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      turned += event.deltaY;
      if (Math.abs(turned) < 25) return;
      this.#zoomBy(-Math.sign(turned), event);
      turned = 0;
    }, { passive: false });
  }
}

/**
 * @param {HTMLImageElement} image
 * @param {?number} picture
 */
function showPicture(image, picture) {
  image.hidden = !pictures[picture];
  if (!image.hidden) image.src = `data:image/png;base64,${pictures[picture]}`;
}

