// What page.cpp writes into the page. Members marked "text" and "picture" number those lists.

/** @typedef {[width: number, height: number]} Extents */
/** @typedef {[x: number, y: number, width: number, height: number]} Region */

/**
 * @typedef {object} Figures Of one point on one set of images.
 * @property {number} speedup
 * @property {number} overExact
 * @property {number} seconds
 * @property {number} error
 * @property {number} worst
 * @property {number} images
 * @property {[text: number, error: number][]} bars Worst first; a selection of many images.
 */

/**
 * @typedef {object} StageSamples
 * @property {number} loop
 * @property {Extents} extents
 * @property {number} share
 * @property {boolean} aligned Whether the stage can be laid over the output.
 * @property {Region} shown
 * @property {?number} map Picture; null when every pixel was computed.
 */

/**
 * @typedef {object} Exhibit See exhibits.hpp.
 * @property {number} image
 * @property {number} name Text.
 * @property {boolean} isTest
 * @property {number} error
 * @property {Extents} photo
 * @property {Extents} input
 * @property {Extents} output
 * @property {Region} crop
 * @property {Region} hotspot
 * @property {number} cropError
 * @property {boolean} referenceIsExact
 * @property {number} overview Picture.
 * @property {number} reference Picture.
 * @property {number} variant Picture.
 * @property {number} heat Picture.
 * @property {StageSamples[]} samples
 */

/**
 * @typedef {object} Point
 * @property {string} name
 * @property {Figures} train
 * @property {?Figures} test
 * @property {?string} toml Null when too long, like the next two.
 * @property {?string} command
 * @property {?string} cmake
 * @property {{words: number, skips: boolean}[]} plans By loop; `words` is a text.
 * @property {number[]} stageSeconds By loop, then the time outside them; or empty.
 * @property {?Exhibit} worst
 * @property {?Exhibit} typical
 */

/**
 * @typedef {object} Report
 * @property {string} pipeline
 * @property {string} metric
 * @property {number} digits Of an error.
 * @property {{low: number, high: number, colours: number[][]}} heat
 * @property {boolean} estimated
 * @property {number} trainImages
 * @property {number} testImages
 * @property {number} asWrittenSeconds
 * @property {number} evaluations
 * @property {number} threads
 * @property {?number} best
 * @property {?number} maxError
 * @property {{name: string, isKernel: boolean, axes: number}[]} loops
 * @property {Point[]} points
 * @property {string[]} texts
 */

/** @type {Report} */
const report = JSON.parse(document.getElementById("data").textContent);

/** @type {(?string)[]} PNG files in base64; null for those that the size limit left out. */
const pictures = JSON.parse(document.getElementById("picture-data").textContent);

