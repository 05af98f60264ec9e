// What the player and the charts have in common: the page's outline, its words, and values that they all follow.
export const page = document.getElementById("event");
export const outline = JSON.parse(page.dataset.outline);
const words = JSON.parse(page.dataset.words);

// The same inks as the report's plots. Yellow and red are for limits alone.
export const INKS = { x: "#1f5fa8", y: "#8a3ffc", plain: "#1c2127", yellow: "#b98900", red: "#b3141c" };

export const say = (key, values = {}) => words[key].replace(/\[(\w+)\]/g, (_, name) => values[name]);

/** Three figures, or a whole number, and never an exponent. */
export function figure(value) {
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en", digits).replace("-", "−");
}

export const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** An axis about zero that holds that reach, with a margin. */
export const eachWay = (reach) => [-1.08 * (reach || 1), 1.08 * (reach || 1)];

/** The index of the nearest among rising values. */
export function nearest(values, wanted) {
  let [low, high] = [0, values.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] < wanted) low = middle;
    else high = middle;
  }
  return wanted - values[low] < values[high] - wanted ? low : high;
}

export class Followed {
  #followers = new Set();

  constructor(value) {
    this.value = value;
  }

  set(value) {
    if (value === this.value) return;
    this.value = value;
    for (const follower of this.#followers) follower(value);
  }

  /** Gives the function that ends it. */
  follow(follower) {
    this.#followers.add(follower);
    return () => this.#followers.delete(follower);
  }
}

export const direction = new Followed(page.dataset.direction);
export const seconds = new Followed(0);
export const isPlaying = new Followed(false);
/** The zoom of all the charts against time: a range, or null for the whole. */
export const timeZoom = new Followed(null);

export const measured = () => outline.directions[direction.value];
export const wholeTime = () => [0, measured().seconds];
