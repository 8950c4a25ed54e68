// Stepping from pause to pause. The step after the last pause is the present.

let step = 0;

function showPause(pause, maps) {
  const wait = `after ${time(pause.wait)} of waiting for scopes`;
  byId("moment").replaceChildren(
    element("b", {}, `GC(${pause.id}) ${shortKind(pause.kind)}, `,
      span(pause.time > data.target ? "bad" : "", time(pause.time))),
    span("bad", pause.failed ? " with an evacuation failure" : ""), element("br", {}),
    span("dim", `${pause.cause}, at ${(pause.start / 1e9).toFixed(3)} s, ${wait}`));
  if (maps) {
    showMaps([["Before", pause.before[0], maps[0]], ["After", pause.after[0], maps[1]]]);
  } else {
    byId("maps").replaceChildren(span("dim",
      `${bytes(pause.before[0])} used before and ${bytes(pause.after[0])} after. ` +
      `Only the latest ${count(recordedMaps.length)} pauses have kept their maps.`));
  }
  const parts = phaseParts([pause]);
  byId("phases").replaceChildren(bar(parts, pause.time),
    span("key", ...parts.map(([label, shade]) => keyEntry(label, shade))));
}

function showPresent() {
  byId("moment").replaceChildren(span("dim", "Shaded by what is reachable from the roots."));
  showMaps([["Now", data.used, data.map]]);
  byId("phases").replaceChildren();
}

function goTo(wanted) {
  step = Math.min(pauses.length, Math.max(0, wanted));
  const pause = pauses[step];
  byId("step").value = step;
  byId("previous").disabled = step === 0;
  byId("next").disabled = byId("now").disabled = !pause;
  if (pause) showPause(pause, recordedMaps[step - (pauses.length - recordedMaps.length)]); else showPresent();
  if (pauses.length > 0) {
    drawHeapChart(pause);
    drawPauseChart(pause);
  }
}

// The position of the pause, from `first` on, for which `cost` is least.
function best(cost, first = 0) {
  let found = first;
  for (let index = first; index < pauses.length; index++) if (cost(index) < cost(found)) found = index;
  return found;
}

// A click picks the nearest pause, and a drag zooms in. `weight` is how much the height of a click counts.
function listen(canvas, weight) {
  let pressedAt = null;
  canvas.onpointerdown = event => {
    pressedAt = event.offsetX;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = ({ offsetX }) => {
    if (pressedAt === null) return;
    const [from, to] = [pressedAt, offsetX].sort((a, b) => a - b);
    canvas.style.background = `linear-gradient(90deg, #0000 ${from}px, #1c243022 0 ${to}px, #0000 0)`;
  };
  canvas.onlostpointercapture = () => [pressedAt, canvas.style.background] = [null, ""];
  canvas.onpointerup = ({ offsetX, offsetY }) => {
    if (pressedAt === null) return;
    if (Math.abs(offsetX - pressedAt) < 6) {
      return goTo(best(index =>
        Math.hypot(pausePoints[index][0] - offsetX, weight * (pausePoints[index][1] - offsetY))));
    }
    const [from, to] = [pressedAt, offsetX].map(x => timeAt(canvas, x)).sort((a, b) => a - b);
    if (to - from >= 1000) shownSpan = [from, to];
    goTo(step);
  };
  canvas.ondblclick = () => {
    shownSpan = wholeSpan;
    goTo(step);
  };
}

listen(byId("heap-chart"), 0);
listen(byId("pause-chart"), 1);
byId("step").max = pauses.length;
byId("step").oninput = event => goTo(Number(event.target.value));
byId("previous").onclick = () => goTo(step - 1);
byId("next").onclick = () => goTo(step + 1);
byId("longest").onclick = () => goTo(best(index => -pauses[index].time));
byId("now").onclick = () => goTo(pauses.length);
addEventListener("resize", () => goTo(step));
addEventListener("keydown", ({ key, target, altKey }) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (move && !altKey && target !== byId("step")) goTo(step + move);
});

// The page opens on the longest pause that still has its maps.
goTo(best(index => -pauses[index].time, pauses.length - recordedMaps.length));
