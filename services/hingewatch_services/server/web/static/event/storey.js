// One storey: its drift against time, its loop of force against drift, and its worst beam end's cycles.
import { Chart } from "./chart.js";
import { Loader, zoomedWindow } from "./loading.js";
import { direction, eachWay, figure, INKS, isPlaying, largest, measured, nearest, say, seconds } from "./shared.js";
import { TimeChart } from "./time_chart.js";

const ink = () => INKS[direction.value];

export function storeyCharts(part) {
  const [chooser, charts] = [part.querySelector("select"), part.querySelector(".charts")];
  const chosen = () => parseInt(chooser.value);
  let data, shownPlace;

  const history = new TimeChart(charts, {
    caption: say("drift_history"),
    className: "across",
    height: 260,
    x: { label: say("seconds") },
    y: { label: say("drift_mm") },
    lines: [{ stroke: ink }, { stroke: INKS.plain, width: 2 }],
    reach: () => largest(data.drift_mm),
    describe: (index) => `${figure(data.drift_mm[index])} mm, ${say("slow_part")} ${figure(data.slow_mm[index])} mm`,
  });
  const loop = loopChart(charts, () => data);
  const cycles = cyclesChart(charts, () => data.cycles);

  function name() {
    chooser.value = `${chosen()}${direction.value}`;
    part.querySelector("h3").textContent = chooser.selectedOptions[0].dataset.heading;
  }

  function ask() {
    if (!measured().storeys.includes(chosen())) return { missing: say("no_history") };
    return { chart: "storey", storey: chosen(), ...zoomedWindow() };
  }

  function show(fetched) {
    data = fetched;
    if (shownPlace !== chooser.value) cycles.zoom.set(null);
    shownPlace = chooser.value;
    history.setKey([[say("whole"), ink()], [say("slow_part"), INKS.plain]]);
    history.show(data.time_s, data.drift_mm, data.slow_mm);
    loop.zoom.set(null);
    loop.show();
    loop.followPlayer();
    cycles.figure.hidden = !data.cycles;
    cycles.mark(null);
    if (data.cycles) cycles.show();
  }

  name();
  direction.follow(name);
  const loader = new Loader(part, ask, show).followZoom();
  chooser.addEventListener("change", () => {
    direction.set(chooser.value.at(-1));
    name();
    loader.load();
  });
  return loader;
}

/** It shows the time that the charts are zoomed to, and its dot moves with the player. */
function loopChart(parent, dataNow) {
  function sample(index) {
    const { time_s: times, drift_mm: drifts, shear_kn: shears } = dataNow();
    const text = `${times[index].toFixed(2)} s: ${figure(drifts[index])} mm, ${figure(shears[index])} kN`;
    return { x: drifts[index], y: shears[index], text };
  }

  function read(left, top) {
    const { time_s: times, drift_mm: drifts, shear_kn: shears } = dataNow();
    const away = (drift, at) => Math.hypot(chart.plot.valToPos(drift, "x") - left, chart.plot.valToPos(shears[at], "y") - top);
    const distances = drifts.map(away);
    const index = distances.indexOf(distances.reduce((least, one) => Math.min(least, one)));
    if (!isPlaying.value) seconds.set(times[index]);
    return sample(index);
  }

  const chart = new Chart(parent, {
    caption: say("loop"),
    height: 320,
    x: { label: say("drift_mm") },
    y: { label: say("shear_kn"), size: 54 },
    whole: () => eachWay(largest(dataNow().drift_mm)),
    range: () => eachWay(largest(dataNow().shear_kn)),
    paint: (pen) => pen.line(dataNow().drift_mm, dataNow().shear_kn, ink()),
    read,
  });
  chart.followPlayer = () => dataNow() && chart.mark(sample(nearest(dataNow().time_s, seconds.value)));
  seconds.follow(chart.followPlayer);
  return chart;
}

function cyclesChart(parent, cyclesNow) {
  const middles = () => cyclesNow().counts.map((_, bin) => (cyclesNow().edges[bin] + cyclesNow().edges[bin + 1]) / 2);

  function paint(pen) {
    const { edges, counts } = cyclesNow();
    const width = 0.8 * (chart.plot.valToPos(edges[1], "x") - chart.plot.valToPos(edges[0], "x"));
    middles().forEach((middle, bin) => pen.line([middle, middle], [0, counts[bin]], ink(), width));
  }

  function read(left) {
    const { edges, counts } = cyclesNow();
    const bin = nearest(middles(), chart.plot.posToVal(left, "x"));
    const text = say("cycles_between", { count: counts[bin], low: figure(edges[bin]), high: figure(edges[bin + 1]) });
    return { x: middles()[bin], y: counts[bin], text };
  }

  const chart = new Chart(parent, {
    caption: say("cycles"),
    height: 320,
    x: { label: say("amplitude") },
    y: { label: say("count"), size: 36 },
    whole: () => [0, cyclesNow().edges.at(-1)],
    range: () => [0, 1.08 * (largest(cyclesNow().counts) || 1)],
    paint,
    read,
  });
  return chart;
}
