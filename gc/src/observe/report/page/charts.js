// The two charts, which share one axis of time.

const LEFT = 56, RIGHT = 10, TOP = 14, BOTTOM = 20;
const COMMITTED = "#8a94a5", YOUNG = "#8fd3ad", HUMONGOUS = "#cf86cb", OLD = "#6c9ade", MARKING = "#e8a317";
const wholeSpan = [pauses.length < data.pauses && pauses.length ? pauses[0].start : 0, data.uptime];
let shownSpan = wholeSpan;

// Draws the axes, and leaves the pen clipped to the plot. `scale` takes a value to a share of the height.
function plot(canvas, ticks, label, scale) {
  const { pen, width, height } = surface(canvas), [from, to] = shownSpan;
  const x = at => LEFT + (at - from) / (to - from) * (width - LEFT - RIGHT);
  const y = value => height - BOTTOM - Math.max(0, scale(value)) * (height - TOP - BOTTOM);
  pen.textAlign = "right";
  for (const tick of ticks) {
    pen.fillStyle = GRID;
    pen.fillRect(LEFT, Math.round(y(tick)), width - LEFT - RIGHT, 1);
    pen.fillStyle = DIM;
    pen.fillText(label(tick), LEFT - 6, y(tick) + 4);
  }
  const power = 10 ** Math.floor(Math.log10((to - from) / 8));
  const step = power * [1, 2, 5, 10].find(factor => (to - from) / (power * factor) <= 8);
  const decimals = Math.max(0, 9 - Math.floor(Math.log10(step)));
  pen.textAlign = "center";
  for (let at = Math.ceil(from / step) * step; x(at) < width - 20; at += step) {
    pen.fillText(`${(at / 1e9).toFixed(decimals)} s`, x(at), height - 5);
  }
  pen.rect(LEFT, 0, width - LEFT, height - BOTTOM + 1);
  pen.clip();
  return { pen, x, y, width, floor: height - BOTTOM };
}

function stroke(pen, colour, points, dashes = []) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.strokeStyle = colour;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

// The heap before and after each pause: [time, used, committed, old, old and humongous].
const heapSamples = pauses.flatMap(pause => [[pause.start, pause.before], [pause.start + pause.time, pause.after]])
  .map(([at, [used, committed, old, humongous]]) => [at, used, committed, old, old + humongous]);
if (wholeSpan[0] === 0) heapSamples.unshift([0, 0, 0, 0, 0]);
heapSamples.push([data.uptime, data.used, data.committed, data.old, data.old + data.humongous]);

function drawHeapChart(selected) {
  const top = Math.max(1024, most(heapSamples, sample => Math.max(sample[1], sample[2])));
  const step = 2 ** Math.ceil(Math.log2(top / 5)), steps = Math.ceil(top / step);
  const ticks = Array.from({ length: steps + 1 }, (_, index) => index * step);
  const { pen, x, y, width, floor } = plot(byId("heap-chart"), ticks, bytes, value => value / (steps * step));
  for (const { start, end, aborted } of data.history.cycles) {
    const length = Math.max(1, x(end) - x(start) - 1);
    pen.fillStyle = aborted ? RED : MARKING;
    pen.fillRect(x(start), 0, length, 4);
    pen.fillStyle = `${MARKING}14`;
    pen.fillRect(x(start), 0, length, floor);
  }
  for (const [colour, column] of [[YOUNG, 1], [HUMONGOUS, 4], [OLD, 3]]) {
    pen.beginPath();
    pen.moveTo(x(heapSamples[0][0]), floor);
    for (const sample of heapSamples) pen.lineTo(x(sample[0]), y(sample[column]));
    pen.lineTo(x(data.uptime), floor);
    pen.fillStyle = colour;
    pen.fill();
  }
  stroke(pen, COMMITTED, heapSamples.map(sample => [x(sample[0]), y(sample[2])]));
  if (data.maxHeap <= steps * step) {
    stroke(pen, RED, [[LEFT, y(data.maxHeap)], [width, y(data.maxHeap)]], [4, 3]);
    Object.assign(pen, { fillStyle: RED, textAlign: "left" });
    pen.fillText("-Xmx", LEFT + 4, y(data.maxHeap) + 12);
  }
  if (selected) stroke(pen, INK, [[x(selected.start), 0], [x(selected.start), floor]]);
}

// Where each pause was last drawn.
let pausePoints = [];

function drawPauseChart(selected) {
  const shortest = pauses.reduce((least, pause) => Math.min(least, pause.time), data.target);
  const low = Math.max(3, Math.floor(Math.log10(shortest)));
  const high = Math.log10(Math.max(data.target, most(pauses, pause => pause.time))) + 0.25;
  const ticks = Array.from({ length: Math.floor(high) - low + 1 }, (_, index) => 10 ** (low + index));
  const { pen, x, y, width, floor } =
    plot(byId("pause-chart"), ticks, time, nanos => (Math.log10(nanos) - low) / (high - low));
  pen.fillStyle = "#c42b2b0d";
  pen.fillRect(LEFT, 0, width, y(data.target));
  pen.fillStyle = INK;
  for (const at of data.history.abandoned) pen.fillText("▲", x(at), floor);
  pausePoints = pauses.map(pause => [x(pause.start), y(pause.time)]);
  const crowd = pausePoints.filter(([left]) => left >= LEFT && left <= width).length;
  const dot = (index, radius) => {
    pen.beginPath();
    pen.arc(...pausePoints[index], radius, 0, 2 * Math.PI);
  };
  // Kind by kind, so that the rarer ones end up on top.
  for (const [kind, colour] of PAUSE_COLOURS) {
    pen.fillStyle = colour;
    pauses.forEach((pause, index) => {
      if (pause.kind !== kind) return;
      dot(index, kind === "Full" ? 3.5 : crowd > 2000 ? 1.2 : crowd > 300 ? 2 : 3);
      pen.fill();
    });
  }
  stroke(pen, RED, [[LEFT, y(data.target)], [width, y(data.target)]], [4, 3]);
  const label = [`target ${time(data.target)}`, LEFT + 4, y(data.target) - 4];
  Object.assign(pen, { fillStyle: RED, textAlign: "left", strokeStyle: "#fff", lineWidth: 4, lineJoin: "round" });
  pen.strokeText(...label);
  pen.fillText(...label);
  if (selected) {
    dot(pauses.indexOf(selected), 6.5);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1.5 });
    pen.stroke();
  }
}

function timeAt(canvas, offsetX) {
  const share = Math.min(1, Math.max(0, (offsetX - LEFT) / (canvas.clientWidth - LEFT - RIGHT)));
  return shownSpan[0] + share * (shownSpan[1] - shownSpan[0]);
}

byId("heap-key").append(keyEntry("young", YOUNG), keyEntry("humongous", HUMONGOUS), keyEntry("old", OLD),
  span("", "— committed"), keyEntry("marking", MARKING),
  ...data.history?.cycles.some(cycle => cycle.aborted) ? [keyEntry("aborted", RED)] : []);
byId("pause-key").append(
  ...[...PAUSE_COLOURS].filter(([kind]) => pauses.some(pause => pause.kind === kind))
    .map(([kind, colour]) => keyEntry(shortKind(kind), colour)));
if (data.history?.abandoned.length) byId("hint").append(" ▲ is a stop that gave up on a scope.");
