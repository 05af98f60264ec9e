// A chart against time. All of them share the player's instant and one zoom.
import { Chart, element } from "./chart.js";
import { eachWay, isPlaying, nearest, seconds, timeZoom, wholeTime } from "./shared.js";

export class TimeChart extends Chart {
  /** `describe(index)` words the values at a sample, and `reach()` is the y axis's length each way from zero. */
  constructor(parent, { describe, reach, ...options }) {
    super(parent, { zoom: timeZoom, whole: wholeTime, range: () => eachWay(reach()), ...options });
    this.describe = describe;
    this.playhead = element("div", "playhead", this.plot.over);
    this.endings.push(seconds.follow(() => this.drawn()));
  }

  pointAt(left) {
    if (!this.hasData) return;
    const time = this.#timeAt(this.plot.posToVal(left, "x"));
    if (isPlaying.value) this.#markAt(time);
    else seconds.set(time);
  }

  drawn() {
    if (!this.hasData || !this.playhead) return;
    const { min, max } = this.plot.scales.x;
    this.playhead.hidden = seconds.value < min || seconds.value > max;
    this.playhead.style.translate = `${this.plot.valToPos(seconds.value, "x")}px`;
    const isBeingRead = isPlaying.value && this.plot.over.matches(":hover");
    if (!isBeingRead) this.#markAt(seconds.value);
  }

  #timeAt(wanted) {
    const [times] = this.plot.data;
    return times[nearest(times, wanted)];
  }

  /** The data are thinned, so a value is given with its own sample's time. */
  #markAt(time) {
    const [times, values] = this.plot.data;
    const index = nearest(times, time);
    this.mark({ x: times[index], y: values[index], text: `${times[index].toFixed(2)} s: ${this.describe(index)}` });
  }
}
