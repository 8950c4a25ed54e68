// The tables of pauses by kind, and of types by size.

const TYPES_SHOWN = 10;

const row = (tag, cells) => element("tr", {}, ...cells.map(cell => element(tag, {}, cell)));

function fillKindTable() {
  const table = byId("kind-table");
  table.append(row("th", ["Kind", "Count", "Over", "Median", "95%", "99%", "Max", "Total", "Phases"]));
  for (const [kind, colour] of PAUSE_COLOURS) {
    const list = pauses.filter(pause => pause.kind === kind);
    if (list.length === 0) continue;
    const times = list.map(pause => pause.time).sort((a, b) => a - b);
    const total = sum(times, nanos => nanos), over = times.filter(nanos => nanos > data.target).length;
    const percentiles = [50, 95, 99, 100].map(rank => times[Math.ceil(times.length * rank / 100) - 1]);
    const parts = phaseParts(list);
    table.append(row("td", [
      keyEntry(shortKind(kind), colour), count(list.length), span(over ? "bad" : "dim", count(over)),
      ...percentiles.map(nanos => span(nanos > data.target ? "bad" : "", time(nanos))), time(total),
      element("div", { className: "split dim" }, bar(parts, total), list[0].phases.length ? parts[0][0] : ""),
    ]));
  }
}

// Drops the module paths, unless that would make two types look alike.
function typeLabels() {
  const labels = data.types.map(type => type.name.replace(/(?:[\p{ID_Continue}]+::)+/gu, ""));
  const uses = new Map();
  for (const label of labels) uses.set(label, (uses.get(label) ?? 0) + 1);
  return labels.map((label, index) => uses.get(label) > 1 ? data.types[index].name : label);
}

function fillTypeTable(shown) {
  const table = byId("type-table"), labels = typeLabels(), largest = most(data.types, type => type.heap + type.owned);
  const [inside, outside] = ["#2f6fcb", "#a9c5ee"];
  table.replaceChildren(row("th", ["Type", "Objects", keyEntry("Heap", inside), keyEntry("Outside", outside), ""]));
  data.types.slice(0, shown).forEach((type, index) => table.append(row("td", [
    element("span", { title: type.name }, labels[index]), count(type.objects), bytes(type.heap),
    type.owned ? bytes(type.owned) : span("dim", "–"),
    bar([["In the heap", inside, type.heap], ["Owned outside the heap", outside, type.owned]], largest),
  ])));
  if (data.types.length > shown) {
    const onclick = () => fillTypeTable(Infinity);
    table.append(row("td", [element("button", { onclick }, `All ${count(data.types.length)} types`)]));
  } else if (data.types.length === 0) {
    table.append(row("td", [span("dim", "No object is reachable.")]));
  }
}

fillKindTable();
fillTypeTable(TYPES_SHOWN);
