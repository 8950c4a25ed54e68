// The top of the page: the settings, the headline figures and the advice.

byId("settings").textContent = [
  `${time(data.uptime)} since the heap was made`, `at most ${bytes(data.maxHeap)}`,
  `regions of ${bytes(data.regionSize)}`, `pause target ${time(data.target)}`, `workers: ${data.workers}`,
].join(" · ");

function addTile(label, figure, detail, isBad = false) {
  const value = element("b", { className: isBad ? "bad" : "" }, figure);
  byId("tiles").append(element("div", { className: "card" }, span("dim", label), value, span("dim", detail)));
}

const pauseTime = nanos => data.pauses ? time(nanos) : "–";
addTile("99% of pauses within", pauseTime(data.p99),
  `median ${pauseTime(data.p50)}, max ${pauseTime(data.maxPause)}`, data.p99 > data.target);
addTile(`Over the ${time(data.target)} target`, `${count(data.overTarget)} of ${count(data.pauses)}`,
  `${count(data.young)} young, ${count(data.mixed)} mixed, ${count(data.full)} full`,
  data.overTarget > data.pauses / 20);
addTile("Time in pauses", percent(data.totalPause, data.uptime),
  `${pauseTime(data.totalPause)}; marking cycles: ${count(data.cycles)}`);
addTile("Reachable now", bytes(data.live), `${bytes(data.used)} used of ${bytes(data.committed)}`);
addTile("Allocated", bytes(data.allocated),
  `${bytes(data.allocated / data.uptime * 1e9)}/s, ${percent(data.promoted, data.allocated)} promoted`);

for (const { title, evidence, names, remedy } of data.advice) {
  const culprits = names.flatMap(name => [" ", element("code", {}, name)]);
  byId("advice").append(element("div", { className: "card" }, element("h3", {}, title),
    element("p", {}, ...withCode(evidence), ...culprits), element("p", { className: "dim" }, ...withCode(remedy))));
}

function showNote(text) {
  byId("note").hidden = false;
  byId("note").append(...withCode(text));
}

if (!data.history) {
  showNote("This heap does not record its history. To see its pauses and its size over time, make it with " +
    "`-XX:+RecordGCHistory` or `Config::record_history(true)`.");
} else if (pauses.length === 0) {
  showNote("This heap has not paused yet.");
} else if (pauses.length < data.pauses) {
  showNote(`The charts and the table of pauses cover the latest ${count(pauses.length)} of ${count(data.pauses)}.`);
}
for (const id of ["timeline", "kinds", "stepper", "phases"]) byId(id).hidden = pauses.length === 0;
