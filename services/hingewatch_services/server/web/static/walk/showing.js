// Shows what the server has, and over it what has not been sent.
const byId = (id) => document.getElementById(id);
const previews = new Map();
const drawn = new WeakMap();

export function words(key, values = {}) {
  const text = byId("words").content.querySelector(`[data-key="${key}"]`).textContent;
  return text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function showAnswer(check, { result, note }) {
  const field = check.querySelector("textarea");
  if (!field) return;
  if (result !== undefined) {
    check.querySelectorAll(".answers button").forEach((button) => button.setAttribute("aria-pressed", button.value === result));
  }
  if (note !== undefined && field !== document.activeElement) field.value = note;
  field.rows = Math.min(8, Math.max(field.value.split("\n").length, Math.ceil(field.value.length / 22)));
}

export function showSaved(device) {
  for (const check of document.querySelectorAll(".check")) {
    const own = check.querySelector(`.mark[data-device="${device}"]`);
    if (own) own.hidden = true; // the buttons and the field show it
    showAnswer(check, { result: own?.dataset.result ?? "", note: own?.dataset.note ?? "" });
  }
}

// The page's policy allows a picture as data, but not as a blob.
function preview(change) {
  if (!previews.has(change.name)) {
    const image = element("img", { alt: "" });
    image.onerror = () => {
      image.removeAttribute("src");
      image.remove();
    };
    const reader = Object.assign(new FileReader(), { onload: () => (image.src = reader.result) });
    reader.readAsDataURL(change.photo);
    previews.set(change.name, image);
  }
  return previews.get(change.name);
}

function refusal(change, why) {
  const discard = element("button", { type: "button", className: "lesser" }, words("discard"));
  discard.dataset.discard = change.name;
  const what = change.photo?.name ?? change.body.note ?? "";
  return element("p", { className: "notice" }, `${words("refused")} ${why} `, element("span", { className: "note" }, what), discard);
}

function fill(place, changes, refusals) {
  const state = changes.map((change) => `${change.name} ${refusals.has(change.name)}`).join();
  if (drawn.get(place) === state) return;
  drawn.set(place, state);
  const waiting = changes.filter((change) => !refusals.has(change.name));
  const refused = changes.filter((change) => refusals.has(change.name));
  place.replaceChildren(
    ...waiting.filter((change) => change.photo).map(preview),
    ...(waiting.length ? [element("span", { className: "chip" }, words("unsent"))] : []),
    ...refused.map((change) => refusal(change, refusals.get(change.name))),
  );
}

export function showUnsent(changes, refusals) {
  const { round } = byId("checklist").dataset;
  const isHere = (change) => [round, "current"].includes(change.round) && byId(change.item);
  for (const check of document.querySelectorAll(".check")) {
    const own = changes.filter((change) => isHere(change) && change.item === check.id);
    own.filter((change) => change.body).forEach((change) => showAnswer(check, change.body));
    fill(check.querySelector(".unsent"), own, refusals);
  }
  fill(byId("strays"), changes.filter((change) => !isHere(change) && refusals.has(change.name)), refusals);
  const names = new Set(changes.map((change) => change.name));
  [...previews.keys()].filter((name) => !names.has(name)).forEach((name) => previews.delete(name));
}

export function showTally(state, count) {
  const tally = byId("tally");
  const checks = [...document.querySelectorAll(".check:not(.barred)")];
  const barred = document.querySelectorAll(".check.barred").length;
  const done = checks.filter((check) => check.querySelector("[aria-pressed=true], .record:not([data-result=''])")).length;
  const progress = words("progress", { done, total: checks.length });
  Object.assign(tally.querySelector("progress"), { max: checks.length || 1, value: done });
  tally.querySelector("strong").textContent = barred ? `${progress} · ${words("left_to_engineer", { count: barred })}` : progress;
  const status = tally.querySelector("[role=status]");
  const saying = document.querySelector(".answers") || count ? words(state, { count }) : "";
  if (status.textContent !== saying) status.textContent = saying; // or a screen reader would repeat it
  tally.dataset.state = state;
  if (count) tally.hidden = false;
}
