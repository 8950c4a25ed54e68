// What the other scripts share: the data, colours, units, and making elements.

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const pauses = data.history?.pauses ?? [];

const INK = "#1c2430", DIM = "#5d6878", GRID = "#eceef2", RED = "#c42b2b";
const REGION_KINDS = [
  ["free", "#eceef2"], ["eden", "#2fa866"], ["survivor", "#e8a317"], ["old", "#2f6fcb"], ["humongous", "#b548b0"],
];
const PAUSE_COLOURS = new Map([
  ["Young (Normal)", "#2fa866"], ["Young (Concurrent Start)", "#14939c"], ["Young (Prepare Mixed)", "#86b3ee"],
  ["Young (Mixed)", "#2f6fcb"], ["Remark", "#e8a317"], ["Cleanup", "#96703c"], ["Full", RED],
]);
const shortKind = kind => kind.replace("Young (Normal)", "Young").replace(/Young \((.*)\)/, "$1");

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const most = (items, value) => items.reduce((max, item) => Math.max(max, value(item)), 0);
const count = number => number.toLocaleString("en-US");
const digits = number => String(number >= 100 ? Math.round(number) : Number(number.toPrecision(3)));
const percent = (part, whole) => `${Number((whole ? 100 * part / whole : 0).toFixed(1))}%`;

function scaled(value, step, units) {
  let unit = 0;
  for (; value >= step && unit < units.length - 1; unit++) value /= step;
  return `${digits(value)}\u00a0${units[unit]}`;
}
const bytes = value => scaled(value, 1024, ["B", "KiB", "MiB", "GiB", "TiB"]);
const time = nanos => scaled(nanos / 1000, 1000, ["µs", "ms", "s"]);

// Strings among the children become text, never markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}
const span = (className, ...children) => element("span", { className }, ...children);
const withCode = text => text.split("`").map((part, index) => index % 2 ? element("code", {}, part) : part);
const keyEntry = (label, colour) =>
  span("", element("i", { className: "swatch", style: `background:${colour}` }), label);

// A bar of [label, colour, value] parts, which is full at `whole`.
const bar = (parts, whole) => element("div", { className: "bar" }, ...parts.map(([title, colour, value]) =>
  element("i", { title, style: `background:${colour};width:${percent(value, whole)}` })));

// Clears a canvas and fits it to its box, at the resolution of the screen.
function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  return { pen, width, height };
}

// The time of each phase, summed over `list`, with what no phase accounts for last.
function phaseTimes(list) {
  const times = new Map();
  for (const pause of list) {
    for (const [name, nanos] of pause.phases) times.set(name, (times.get(name) ?? 0) + nanos);
  }
  return [...times, ["Other", Math.max(0, sum(list, pause => pause.time) - sum([...times.values()], nanos => nanos))]];
}

// The three longest phases of `list` and the rest, as parts of a bar, the longest first and darkest.
function phaseParts(list) {
  const shades = ["#39455a", "#7886a0", "#b0bacb", "#dde1e9"];
  const times = phaseTimes(list), other = times.pop();
  times.sort((a, b) => b[1] - a[1]);
  other[1] += sum(times.splice(3), phase => phase[1]);
  const parts = times.map(([name, nanos], rank) => [name.replace(/^Phase \d: /, ""), shades[rank], nanos]);
  const total = sum(list, pause => pause.time);
  return [...parts, [other[0], shades[3], other[1]]]
    .filter(([, , nanos], rank) => rank === 0 || nanos >= total / 200)
    .map(([name, shade, nanos]) => [`${Math.round(100 * nanos / total)}% ${name}`, shade, nanos]);
}
