// Maps of the regions: a cell for each, in address order, coloured by its kind and shaded by how live it is.

const recordedMaps = data.history?.maps ?? [];

function* runsOf(map) {
  for (let at = 0, first = 0; at < map.length; first += map[at], at += 3) {
    yield { first, length: map[at], kind: map[at + 1], live: map[at + 2] };
  }
}

// All maps get the same grid, so that a region keeps its place from pause to pause.
const cellCount =
  Math.max(32, most([data.map, ...recordedMaps.flat()], map => sum([...runsOf(map)], run => run.length)));

function drawMap(canvas, map) {
  const { pen, width, height } = surface(canvas);
  if (width < 1) return;
  let columns = Math.ceil(width / 72);
  while (Math.ceil(cellCount / columns) * width / columns > height) columns++;
  const size = width / columns, gap = size >= 5 ? 1 : 0;
  const snap = cells => Math.round(cells * size * devicePixelRatio) / devicePixelRatio;
  const runs = [...runsOf(map)], mapped = sum(runs, run => run.length);
  runs.push({ first: mapped, length: cellCount - mapped, kind: 0, live: 0 });
  for (const { first, length, kind, live } of runs) {
    pen.fillStyle = REGION_KINDS[kind][1];
    pen.globalAlpha = kind === 0 ? 1 : 0.22 + 0.78 * live / 100;
    for (let cell = first; cell < first + length; cell++) {
      const x = cell % columns, y = Math.floor(cell / columns);
      pen.fillRect(snap(x), snap(y), snap(x + 1) - snap(x) - gap, snap(y + 1) - snap(y) - gap);
    }
  }
  canvas.onpointermove = ({ offsetX, offsetY }) => {
    const cell = Math.floor(offsetY / size) * columns + Math.floor(offsetX / size);
    const run = runs.find(run => cell < run.first + run.length);
    canvas.title = run ? `Region ${cell}: ${REGION_KINDS[run.kind][0]}${run.kind ? `, ${run.live}% live` : ""}` : "";
  };
}

// Shows [label, used bytes, map] triples side by side.
function showMaps(maps) {
  const figures = maps.map(([label, used, map]) => {
    const runs = [...runsOf(map)];
    const counts = REGION_KINDS.map(([name], kind) => [name, sum(runs, run => run.kind === kind ? run.length : 0)]);
    const inUse = counts.slice(1).filter(([, regions]) => regions > 0)
      .map(([name, regions]) => `${count(regions)} ${name}`);
    return element("div", {}, element("b", {}, label), ` ${bytes(used)} used`,
      element("canvas", { role: "img", ariaLabel: `Regions: ${label}` }), span("dim hint", inUse.join(", ")));
  });
  byId("maps").replaceChildren(...figures);
  figures.forEach((figure, index) => drawMap(figure.querySelector("canvas"), maps[index][2]));
}

byId("region-key").append(...REGION_KINDS.map(([name, colour]) => keyEntry(name, colour)),
  span("", "paler is less live"));
